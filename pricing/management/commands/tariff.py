"""`groupcover tariff`: prices a long-term programme for one life."""

import json
from datetime import datetime
from typing import Any

from django.core.management.base import CommandError, CommandParser

from core import commands
from pricing.engine import basis_files
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.life.inputs import parse_input
from pricing.engine.life.policy import Policy, price_policy

_INPUT_KEYS = (
    "programme",
    "age",
    "sex",
    "years",
    "pay_years",
    "interest",
    "sum_insured",
    "payments_per_year",
    "currency",
)


class Command(commands.PlainCommand):
    help = "Price a long-term programme for one life. Needs no set-up and stores nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("programme", help="such as term, endowment or annuity")
        parser.add_argument("--basis", default=DEFAULT_BASIS, metavar="CODE", help="a shipped one")
        commands.add_basis_file(parser)
        parser.add_argument("--age", required=True)
        parser.add_argument("--sex", required=True, choices=["male", "female"])
        parser.add_argument("--years", metavar="N", help="the term, or an annuity's deferral")
        parser.add_argument(
            "--pay-years", metavar="M", help="1 is a single premium; by default, the term"
        )
        parser.add_argument("--interest", metavar="RATE", help="such as 0.03")
        parser.add_argument(
            "--sum", dest="sum_insured", metavar="AMOUNT", help="by default, 100000"
        )
        parser.add_argument("--payments-per-year", metavar="K")
        parser.add_argument("--currency", help="where interest depends on it")
        parser.add_argument("--rider", action="append", default=[], metavar="CODE[=SUM]")
        parser.add_argument(
            "--loading",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="such as commission=0.2",
        )
        parser.add_argument(
            "--set",
            action="append",
            default=[],
            metavar="KEY=VALUE",
            help="any other key, such as deferral=5",
        )
        parser.add_argument("--json", action="store_true", help="print JSON only")

    def handle(self, *args: Any, **options: Any) -> None:
        basis = basis_files.load(options["basis"], options["basis_file"])
        riders = [text.partition("=") for text in options["rider"]]
        keys = {
            "year": datetime.now().astimezone().year,
            **{key: options[key] for key in _INPUT_KEYS if options[key] is not None},
            "riders": [
                {"programme": code, "sum_insured": amount or None} for code, _, amount in riders
            ],
            "loadings": _parse_pairs(options["loading"]),
            **_parse_pairs(options["set"]),
        }
        policy = price_policy(basis.part("life"), parse_input(keys))
        if options["json"]:
            about = {"basis": basis.code, "basis_version": basis.version}
            self.stdout.write(json.dumps({**about, **policy.to_json()}, indent=1))
        else:
            notes = [f"Note: {note}" for note in policy.notes]
            source = f"{basis.code} v{basis.version}: {basis.source['en']}"
            self.stdout.write("\n".join([*_report_lines(policy), "", *notes, source]))


def _parse_pairs(texts: list[str]) -> dict[str, str]:
    for text in texts:
        if "=" not in text:
            raise CommandError(f"Write “{text}” as KEY=VALUE.")
    return dict(text.split("=", 1) for text in texts)


def _report_lines(policy: Policy) -> list[str]:
    def amount(value: Any) -> str:
        return "-" if value is None else f"{value:,.2f}"

    rows = [
        (
            line.name["en"],
            f"{line.years}",
            f"{line.pay_years}",
            f"{line.net_rate * 1000:.4f}",
            f"{line.gross_rate * 1000:.4f}",
            amount(line.base),
            amount(line.premium),
        )
        for line in policy.lines
    ]
    head = ("Programme", "Years", "Paying", "Net, ‰", "Gross, ‰", "On", "Premium")
    values = [
        (
            str(year.year),
            amount(year.reserve),
            amount(year.surrender_value),
            amount(year.paid_up_sum),
        )
        for year in policy.years
    ]
    return [
        *commands.aligned([head, *rows, ("Total", *[""] * 5, amount(policy.premium))]),
        "",
        *commands.aligned([("Year", "Reserve", "Surrender value", "Paid-up sum"), *values]),
    ]
