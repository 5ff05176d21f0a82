"""Prices a register and stores nothing.

It runs without Django's settings or apps (see `config.cli`), so it imports no model.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser

from core import commands
from core.garbage_collection import pause_garbage_collection
from core.messages import Refusal
from core.reader.schema import BadRows, Choices
from core.text import fold_code
from credit.registers import price_json
from credit.registers.price_json import Result
from credit.registers.reading.own_schedules import Balances, read_schedules
from credit.registers.reading.register import ParsedRegister, read_register
from credit.registers.reading.units import TERM_UNITS
from pricing.engine import basis_files
from pricing.engine.credit.pricing import LoanPrices, price_loans
from pricing.engine.credit.programme import ProgrammeTerms, parse_programme

_SUMMARY_COLUMNS = (
    *("loan", "status", "age", "sum_insured", "instalment", "rate_per_mille", "premium"),
    *("pledge_premium", "balance", "benefit", "refund"),
)
_NOT_MONEY = ("loan", "status", "age", "date", "start")


class Command(commands.PlainCommand):
    help = "Price a register of loans by a programme. Needs no set-up and stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("register", type=Path, help="the loans: CSV, XLSX, XLS or ODS")
        parser.add_argument("--programme", type=Path, required=True, metavar="PROGRAMME.toml")
        parser.add_argument("--as-of", metavar="DATE", help="add the balance, benefit and refund")
        parser.add_argument("--explain", metavar="LOAN", help="show this loan alone, in full")
        parser.add_argument("--json", action="store_true", help="print JSON only")
        parser.add_argument(
            "--schedules", type=Path, metavar="FILE", help="the bank's own schedules"
        )
        parser.add_argument("--schedules-sheet", default="", metavar="NAME", help="or their sheet")
        parser.add_argument(
            "--schedules-column", action="append", default=[], metavar="FIELD=HEADING"
        )
        parser.add_argument("--term", choices=TERM_UNITS, help="where the heading says neither")
        commands.add_basis_file(parser)
        commands.add_file_options(parser)

    @pause_garbage_collection()
    def handle(self, *args: Any, **options: Any) -> None:
        path = options["basis_file"]
        basis = basis_files.load("", path).part("credit") if path else None
        terms = parse_programme(commands.read_text(options["programme"]), basis)
        as_of = commands.day(options["as_of"], "--as-of") if options["as_of"] else None
        register = _read_register(options, terms)
        price = price_loans(register.loans, terms)
        loans = price_json.loans_as_json(register, price, as_of)
        warnings = list(price.warnings())
        commands.report(register.table, self.stderr)
        if options["explain"] is not None:
            loans = _explain(options["explain"], loans, register, price)
        if options["json"]:
            head = {
                "currency": terms.programme.currency,
                "warnings": [*warnings, *register.table.findings.cautions],
                "file": register.table.summary(),
            }
            self._write_json(head, loans)
        else:
            self._write_text(terms, list(loans), warnings)

    def _write_json(self, head: Result, loans: Iterator[Result]) -> None:
        """Write a loan to a line, so that a million of them are never in memory as text."""
        encode = json.JSONEncoder(default=str).encode
        self.stdout.write(encode(head).removesuffix("}") + ', "loans": [', ending="")
        separator = ""
        while batch := list(islice(loans, 1000)):
            self.stdout.write(separator + "\n" + ",\n".join(map(encode, batch)), ending="")
            separator = ","
        self.stdout.write("\n]}")

    def _write_text(self, terms: ProgrammeTerms, loans: list[Result], warnings: list[Any]) -> None:
        rules = terms.programme
        lines = [
            f"Tariff {rules.tariff}, {terms.payment} premium. Amounts in {rules.currency}.",
            "",
        ]
        lines += _summary(loans)
        for loan in loans:
            lines += _detail(loan)
        lines += [f"Warning: {text}" for text in warnings]
        self.stdout.write("\n".join(lines))


def _read_register(options: dict[str, Any], terms: ProgrammeTerms) -> ParsedRegister:
    choices = commands.file_choices(options)
    today = datetime.now().astimezone().date()
    with commands.progress_bar("Reading") as progress:
        return read_register(
            options["register"],
            choices,
            terms,
            today=today,
            term_unit=options["term"] or "",
            schedules=_read_schedules(options, choices, terms.programme.currency, today),
            skip_bad_rows=options["skip_bad_rows"],
            progress=progress,
        )


def _read_schedules(
    options: dict[str, Any], choices: Choices, currency: str, today: date
) -> dict[str, Balances]:
    if not (options["schedules"] or options["schedules_sheet"]):
        return {}
    path = options["schedules"] or options["register"]
    columns = Choices.columns_from(options["schedules_column"])
    choices = replace(choices, sheet=options["schedules_sheet"], heading_row=None, columns=columns)
    try:
        return read_schedules(path, choices, currency=currency, today=today)
    except BadRows as refusal:
        lines = ["In the schedules:", *map(commands.problem_line, refusal.problems)]
        raise CommandError("\n".join(lines)) from None
    except Refusal as refusal:
        text = commands.in_full(refusal)
        text = re.sub("--(sheet|column)", r"--schedules-\1", text)
        raise CommandError(f"In the schedules: {text}") from None


def _explain(
    number: str, loans: Iterator[Result], register: ParsedRegister, price: LoanPrices
) -> Iterator[Result]:
    """Return only that loan's rows, each with its details."""
    wanted = fold_code(number)
    places = [i for i, key in enumerate(register.rows["key"]) if key == wanted]
    if not places:
        raise CommandError(f"There is no loan “{number}” among those read.")
    return (
        loan | price_json.loan_details(register, price, i)
        for i, loan in enumerate(loans)
        if i in places
    )


def _summary(loans: list[Result]) -> list[str]:
    """Return a table of the loans, each followed by its reasons, and a line of totals."""
    table = _table(loans, [key for key in _SUMMARY_COLUMNS if key in loans[0]])
    reasons = ["", *(", ".join(loan["reasons"]) for loan in loans)]
    lines = [f"{line}  {why}".rstrip() for line, why in zip(table, reasons, strict=True)]
    statuses = Counter(loan["status"] for loan in loans)
    counts = "; ".join(
        f"{status.capitalize()}: {count:,}" for status, count in sorted(statuses.items())
    )
    premium = sum(Decimal(loan["premium"]) for loan in loans if loan["status"] == "accepted")
    return [*lines, "", f"{counts}. Premium of those accepted: {premium:,.2f}"]


def _detail(loan: Result) -> list[str]:
    """Return the working, periods and schedule of a loan that is explained."""
    if "schedule" not in loan:
        return []
    lines = []
    for cover, steps in loan.get("working", {}).items():
        cells = [(f"{step['operator']:1} {step['label']}", step["value"]) for step in steps]
        lines += ["", f"Row {loan['row']}, {cover}"]
        for row, step in zip(commands.aligned(cells), steps, strict=True):
            lines.append(f"{row}  {step['source'] or ''}".rstrip())
    if "periods" in loan:
        lines += ["", f"Sum with the borrower's other loans: {Decimal(loan['with_other_loans']):,}"]
        if loan["cooling_off_until"]:
            lines += [f"Cancelled by {loan['cooling_off_until']}, all that was paid is refunded."]
        lines += ["", *_table(loan["periods"], list(loan["periods"][0]))]
    return [*lines, "", *_table(loan["schedule"], list(loan["schedule"][0]))]


def _table(records: list[Result], keys: list[str]) -> list[str]:
    rows = [[key.replace("_", " ").capitalize() for key in keys]]
    for record in records:
        rows.append([_cell(key, record[key]) for key in keys])
    return commands.aligned(rows)


def _cell(key: str, value: Any) -> str:
    if value is None:
        return "-"
    if key == "rate_per_mille":
        return f"{value:.4f}"
    return str(value) if key in _NOT_MONEY else f"{Decimal(value):,}"
