import json
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core import commands
from groups import command_input
from groups.contracts import changes, posting
from groups.models import Contract


class Command(commands.PlainCommand):
    help = "Bring a contract's members into line with a full new list. Whoever is not in it leaves."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("number", metavar="N", help="the contract's number")
        command_input.add_list(parser, with_plan=False)
        parser.add_argument(
            "--effective", required=True, metavar="DATE", help="the first day of the new state"
        )
        parser.add_argument(
            "--general-rise", action="store_true", help="the employer declares a rise for all"
        )
        parser.add_argument(
            "--dry-run", action="store_true", help="show the effect, and store nothing"
        )

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        contract = Contract.objects.filter(number=options["number"].strip()).first()
        if contract is None:
            raise CommandError(f"There is no contract {options['number']}.")
        effective = commands.day(options["effective"], "--effective")
        staff = command_input.read_list(
            options,
            contract.plan,
            contract.currency,
            names_matter=True,
            remembered=contract.employer.columns,
        )
        proposal = changes.from_list(
            contract, staff, effective=effective, general_rise=options["general_rise"]
        )
        changes.check_list(staff, proposal, skip_bad_rows=options["skip_bad_rows"])
        if not options["dry_run"]:
            posting.apply(
                proposal,
                today=timezone.localdate(),
                by=None,
                file_name=options["census"].name[-200:],
            )
        commands.report(staff.table, self.stderr)
        result = proposal.summary()
        table = commands.aligned(
            [(key.replace("_", " ").capitalize(), str(value)) for key, value in result.items()]
        )
        ending = ["Nothing is stored."] if options["dry_run"] else []
        self.stdout.write(json.dumps(result) if options["json"] else "\n".join([*table, *ending]))
