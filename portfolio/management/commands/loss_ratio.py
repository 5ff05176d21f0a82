"""The `loss_ratio` command."""

import json
from decimal import Decimal
from typing import Any

from django.core.management.base import CommandParser
from django.utils import timezone

from core import commands
from ledger.experience import METHODS
from portfolio.loss_ratios import charts_and_pdf
from portfolio.loss_ratios.report import CUTS, Book, LossRatioReport


class Command(commands.PlainCommand):
    help = "Print the loss ratios of groups and banks as of a day, the worst first."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--as-of", metavar="DATE", help="by default, today")
        parser.add_argument(
            "--by", choices=list(CUTS), default="contract", type=lambda cut: cut.replace("-", "_")
        )
        parser.add_argument("--ibnr", choices=METHODS, default=METHODS[0])
        parser.add_argument("--json", action="store_true", help="print JSON only")

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        as_of = timezone.localdate()
        if options["as_of"]:
            as_of = commands.day(options["as_of"], "--as-of")
        book = Book(as_of, options["ibnr"])
        cut = options["by"]
        rows = []
        totals = []
        for currency in book.currencies:
            report = LossRatioReport(book, currency)
            rows += charts_and_pdf.rows_as_json(report, cut)
            totals.append({"currency": currency, **report.total.to_json()})
        if options["json"]:
            self.stdout.write(json.dumps({"as_of": str(as_of), "rows": rows, "totals": totals}))
            return
        lines: list[tuple[str, ...]] = [
            (str(CUTS[cut]), "", "Earned", "Incurred", "Gross", "Net", "IBNR")
        ]
        lines += [_format_line(row["label"], row) for row in rows]
        lines += [_format_line("Total", total) for total in totals]
        self.stdout.write("\n".join([f"As of {as_of}", "", *commands.aligned(lines)]))


def _format_line(label: str, figures: dict[str, Any]) -> tuple[str, ...]:
    return (
        label,
        figures["currency"],
        f"{Decimal(figures['earned_premium']):,}",
        f"{Decimal(figures['incurred']):,}",
        commands.percent(figures["gross_loss_ratio"]),
        commands.percent(figures["net_loss_ratio"]),
        f"{Decimal(figures['ibnr']):,}",
    )
