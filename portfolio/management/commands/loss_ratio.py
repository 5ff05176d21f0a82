import json
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from ledger.experience import METHODS
from portfolio.loss_ratios import presenters
from portfolio.loss_ratios.report import CUTS, Book, LossRatioReport


class Command(commands.PlainCommand):
    help = "Print the loss ratios of groups and banks as of a day, the worst first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", metavar="DATE", help="by default, today")
        parser.add_argument(
            "--by", choices=list(CUTS), default="contract", type=lambda t: t.replace("-", "_")
        )
        parser.add_argument("--ibnr", choices=METHODS, default=METHODS[0])
        parser.add_argument("--json", action="store_true", help="print JSON only")

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        given = options["as_of"]
        book = Book(
            commands.day(given, "--as-of") if given else timezone.localdate(), options["ibnr"]
        )
        reports = [LossRatioReport(book, currency) for currency in book.currencies]
        rows = [row for r in reports for row in presenters.rows_as_json(r, r.rows(options["by"]))]
        totals = [{"currency": r.currency, **r.total.to_json()} for r in reports]
        if options["json"]:
            self.stdout.write(
                json.dumps({"as_of": str(book.as_of), "rows": rows, "totals": totals})
            )
            return
        head = (str(CUTS[options["by"]]), "", "Earned", "Incurred", "Gross", "Net", "IBNR")
        lines = [head, *map(_line, rows), *(_line({**total, "label": "Total"}) for total in totals)]
        self.stdout.write("\n".join([f"As of {book.as_of}", "", *commands.aligned(lines)]))


def _line(row: dict[str, Any]) -> tuple[str, ...]:
    earned, incurred, ibnr = (
        f"{Decimal(row[k]):,}" for k in ("earned_premium", "incurred", "ibnr")
    )
    ratios = map(commands.percent, (row["gross_loss_ratio"], row["net_loss_ratio"]))
    return row["label"], row["currency"], earned, incurred, *ratios, ibnr
