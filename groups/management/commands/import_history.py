"""`groupcover import_history`: import past contract years and their claims."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.utils import timezone

from core import commands
from core.messages import Refusal
from groups.history import importing


class Command(commands.PlainCommand):
    help = "Import past and running contract years as totals, and their claims. Safe to repeat."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument(
            "contracts", type=Path, help="the contract years: CSV, XLSX, XLS or ODS"
        )
        parser.add_argument("claims", type=Path, nargs="?", help="their claims")
        parser.add_argument("--claims-sheet", metavar="NAME", help="if it is not --sheet")
        parser.add_argument("--json", action="store_true", help="print JSON only")
        commands.add_file_options(parser)

    def handle(self, *args: Any, **options: Any) -> None:
        commands.check_database()
        choices = commands.file_choices(options)
        sheet = options["claims_sheet"]
        files = {"contracts": (options["contracts"], choices)}
        if options["claims"] or sheet:
            claims_choices = choices if sheet is None else replace(choices, sheet=sheet)
            files["claims"] = (options["claims"] or options["contracts"], claims_choices)
        try:
            counts, tables = importing.import_files(
                files, skip_bad_rows=options["skip_bad_rows"], today=timezone.localdate(), by=None
            )
        except Refusal as refusal:
            place = f"In the {refusal.file}:\n" if refusal.file else ""
            raise CommandError(
                f"{place}{commands.in_full(refusal)}\nNothing was imported."
            ) from None
        for table in tables.values():
            commands.report(table, self.stderr)
        if options["json"]:
            cautions = [text for table in tables.values() for text in table.findings.cautions]
            about = {kind: table.summary() for kind, table in tables.items()}
            self.stdout.write(
                json.dumps({**counts, "warnings": cautions, "files": about}, default=str)
            )
        else:
            rows = [
                (label, f"{counts[key]:,}", f"{counts[f'{key}_changed']:,}")
                for label, key in (("Contract years", "contract_years"), ("Claims", "claims"))
            ]
            self.stdout.write("\n".join(commands.aligned([("", "Added", "Changed"), *rows])))
