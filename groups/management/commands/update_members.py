"""`groupcover update_members`: apply a new staff list to a contract."""

import json
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core import commands
from groups.census import command_input
from groups.census.reading.staff_list import StaffList
from groups.contracts.changes import applying, previews
from groups.contracts.cover.proposals import Proposal
from groups.contracts.lists import effects as list_changes
from groups.models import Contract


class Command(commands.PlainCommand):
    help = "Bring a contract's members into line with a full new list, or a file of changes."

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
            "--changes-only",
            action="store_true",
            help="the file holds only joiners, leavers and changed people",
        )
        for option, who in (("same", "the member whom it resembles"), ("other", "someone else")):
            parser.add_argument(
                f"--{option}-person",
                type=int,
                action="append",
                default=[],
                metavar="ROW",
                help=f"this row, which was in doubt, is {who}",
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
        proposal = list_changes.propose(
            contract,
            staff,
            effective=effective,
            general_rise=options["general_rise"],
            changes_only=options["changes_only"],
            same_person={
                **dict.fromkeys(options["same_person"], True),
                **dict.fromkeys(options["other_person"], False),
            },
        ).proposal
        list_changes.check(staff, proposal, skip_bad_rows=options["skip_bad_rows"])
        if not options["dry_run"]:
            applying.apply(
                proposal,
                today=timezone.localdate(),
                by=None,
                file_name=options["census"].name[-200:],
            )
        commands.report(staff.table, self.stderr)
        self._print_result(proposal, staff, options)

    def _print_result(self, proposal: Proposal, staff: StaffList, options: dict[str, Any]) -> None:
        result = previews.result(proposal, staff.cautions())
        for warning in previews.result(proposal)["warnings"]:
            self.stderr.write(f"Warning: {warning}")
        if options["json"]:
            self.stdout.write(json.dumps(result))
            return
        lines = _table(proposal.summary())
        if result["next_year"]:
            lines += ["", "Next year:", *_table(result["next_year"])]
        if options["dry_run"]:
            lines.append("Nothing is stored.")
        self.stdout.write("\n".join(lines))


def _table(figures: dict[str, Any]) -> list[str]:
    rows = [(key.replace("_", " ").capitalize(), str(value)) for key, value in figures.items()]
    return commands.aligned(rows)
