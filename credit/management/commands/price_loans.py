"""Runs without Django's settings or apps (see `config.cli`), so it imports no model."""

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
from core.memory import pause_garbage_collection
from core.messages import Refusal
from core.reader.schema import BadRows, Choices
from core.text import fold_code
from credit.registers import price_json
from credit.registers.price_json import Result
from credit.registers.reading.own_schedules import Balances, read_schedules
from credit.registers.reading.register import read_register
from credit.registers.reading.units import TERM_UNITS
from pricing.engine import manual_files
from pricing.engine.credit.pricing import price_loans
from pricing.engine.credit.programme import parse_programme

_SHOWN = ("loan", "status", "age", "sum_insured", "instalment", "rate_per_mille", "premium")
_ALSO = ("pledge_premium", "balance", "benefit", "refund")
_TEXTS = ("loan", "status", "age", "date", "start", "rate_per_mille")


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
        basis = manual_files.load("", path).part("credit") if path else None
        terms = parse_programme(commands.read_text(options["programme"]), basis)
        as_of = commands.day(options["as_of"], "--as-of") if options["as_of"] else None
        choices, today = commands.file_choices(options), datetime.now().astimezone().date()
        with commands.progress_bar("Reading") as progress:
            register = read_register(
                options["register"],
                choices,
                terms,
                today=today,
                term_unit=options["term"] or "",
                schedules=_schedules(options, choices, terms.programme.currency, today),
                skip_bad_rows=options["skip_bad_rows"],
                progress=progress,
            )
        price = price_loans(register.loans, terms)
        loans, warnings = price_json.loans_as_json(register, price, as_of), list(price.warnings())
        currency = terms.programme.currency
        commands.report(register.table, self.stderr)
        if (wanted := options["explain"]) is not None:
            chosen = [i for i, key in enumerate(register.rows["key"]) if key == fold_code(wanted)]
            if not chosen:
                raise CommandError(f"There is no loan “{wanted}” among those read.")
            loans = (
                loan | price_json.loan_details(register, price, i)
                for i, loan in enumerate(loans)
                if i in chosen
            )
        if options["json"]:
            file = register.table.summary()
            warnings = [*warnings, *register.table.findings.cautions]
            self._write_json({"currency": currency, "warnings": warnings, "file": file}, loans)
        else:
            head = (
                f"Tariff {terms.programme.tariff}, {terms.payment} premium. Amounts in {currency}."
            )
            shown = list(loans)
            lines = [
                head,
                "",
                *_summary(shown),
                *(line for loan in shown for line in _detail(loan)),
            ]
            self.stdout.write("\n".join([*lines, *(f"Warning: {text}" for text in warnings)]))

    def _write_json(self, about: Result, loans: Iterator[Result]) -> None:
        """A loan to a line, so that a million of them are never in memory as text."""
        encode = json.JSONEncoder(default=str).encode
        self.stdout.write(encode(about)[:-1] + ', "loans": [', ending="")
        separator = ""
        while some := list(islice(loans, 1000)):
            self.stdout.write(separator + "\n" + ",\n".join(map(encode, some)), ending="")
            separator = ","
        self.stdout.write("\n]}")


def _schedules(
    options: dict[str, Any], choices: Choices, currency: str, today: date
) -> dict[str, Balances]:
    if not (options["schedules"] or options["schedules_sheet"]):
        return {}
    columns = Choices.columns_from(options["schedules_column"])
    own = replace(choices, sheet=options["schedules_sheet"], heading_row=None, columns=columns)
    try:
        return read_schedules(
            options["schedules"] or options["register"], own, currency=currency, today=today
        )
    except BadRows as refusal:
        lines = ["In the schedules:", *map(commands.problem_line, refusal.problems)]
        raise CommandError("\n".join(lines)) from None
    except Refusal as refusal:
        text = commands.in_full(refusal)
        text = re.sub("--(sheet|column)", r"--schedules-\1", text)
        raise CommandError(f"In the schedules: {text}") from None


def _summary(loans: list[Result]) -> list[str]:
    lines = _table(loans, [key for key in (*_SHOWN, *_ALSO) if key in loans[0]])
    reasons = ["", *(", ".join(loan["reasons"]) for loan in loans)]
    totals: Counter[str] = Counter(loan["status"] for loan in loans)
    premium = sum(Decimal(loan["premium"]) for loan in loans if loan["status"] == "accepted")
    return [
        *(f"{line}  {why}".rstrip() for line, why in zip(lines, reasons, strict=True)),
        "",
        "; ".join(f"{status.capitalize()}: {count:,}" for status, count in sorted(totals.items()))
        + f". Premium of those accepted: {premium:,.2f}",
    ]


def _detail(loan: Result) -> list[str]:
    if "schedule" not in loan:
        return []
    lines = []
    for cover, steps in loan.get("working", {}).items():
        rows = commands.aligned([(f"{s['operator']:1} {s['label']}", s["value"]) for s in steps])
        lines += ["", f"Row {loan['row']}, {cover}"]
        lines += [
            f"{row}  {s['source'] or ''}".rstrip() for row, s in zip(rows, steps, strict=True)
        ]
    if "periods" in loan:
        lines += ["", f"Sum with the borrower's other loans: {Decimal(loan['with_other_loans']):,}"]
        if loan["cooling_off_until"]:
            lines += [f"Cancelled by {loan['cooling_off_until']}, all that was paid is refunded."]
        lines += ["", *_table(loan["periods"], list(loan["periods"][0]))]
    return [*lines, "", *_table(loan["schedule"], list(loan["schedule"][0]))]


def _table(records: list[Result], keys: list[str]) -> list[str]:
    def cell(key: str, value: Any) -> str:
        if value is None or key == "rate_per_mille":
            return "-" if value is None else f"{value:.4f}"
        return str(value) if key in _TEXTS else f"{Decimal(value):,}"

    head = [key.replace("_", " ").capitalize() for key in keys]
    return commands.aligned(
        [head, *([cell(key, record[key]) for key in keys] for record in records)]
    )
