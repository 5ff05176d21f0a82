import json
from typing import Any

from django.core.management import CommandError, CommandParser

from core.commands import PlainCommand, check_database, shortened
from portfolio.operations import ledger_check, people_checks


class Command(PlainCommand):
    help = "Check the ledger against contracts, invoices, statements and claims. Changes nothing."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--json", action="store_true")

    def handle(self, *args: Any, **options: Any) -> None:
        check_database()
        counts, differences = ledger_check.check()
        warnings = [
            {"record": f"{each.kind} {each.record}", "what": str(each.text)}
            for each in people_checks.findings()
        ]
        if options["json"]:
            found = {
                "checked": counts,
                "differences": [each._asdict() for each in differences],
                "warnings": warnings,
            }
            self.stdout.write(json.dumps(found, indent=2))
        else:
            checked = ", ".join(f"{count:,} {name}" for name, count in counts.items())
            lines = shortened([f"{record}: {what}" for record, what in differences])
            self.stdout.write("\n".join([f"Checked {checked}.", *(lines or ["They agree."])]))
            for line in shortened([f"{each['record']}: {each['what']}" for each in warnings]):
                self.stdout.write(f"Warning: {line}")
        if differences:
            raise CommandError(f"Differences: {len(differences)}")
