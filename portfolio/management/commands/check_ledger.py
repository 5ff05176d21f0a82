"""The `check_ledger` command."""

import json
from typing import Any

from django.core.management import CommandError, CommandParser

from core.commands import PlainCommand, check_database, shortened
from portfolio.operations import ledger_check
from portfolio.people import contradictions


class Command(PlainCommand):
    help = "Check the ledger against contracts, invoices, statements and claims. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        check_database()
        counts, differences = ledger_check.check()
        warnings = [
            {"record": f"{finding.kind} {finding.record}", "what": str(finding.text)}
            for finding in contradictions.findings()
        ]
        if options["json"]:
            result = {
                "checked": counts,
                "differences": [difference._asdict() for difference in differences],
                "warnings": warnings,
            }
            self.stdout.write(json.dumps(result, indent=2))
        else:
            self._print_differences(counts, differences)
            self._print_warnings(warnings)
        if differences:
            raise CommandError(f"Differences: {len(differences)}")

    def _print_differences(
        self, counts: dict[str, int], differences: list[ledger_check.Difference]
    ) -> None:
        checked = ", ".join(f"{count:,} {name}" for name, count in counts.items())
        self.stdout.write(f"Checked {checked}.")
        lines = shortened([f"{record}: {what}" for record, what in differences])
        self.stdout.write("\n".join(lines) or "They agree.")

    def _print_warnings(self, warnings: list[dict[str, str]]) -> None:
        for line in shortened([f"{warning['record']}: {warning['what']}" for warning in warnings]):
            self.stdout.write(f"Warning: {line}")
