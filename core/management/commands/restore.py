"""`groupcover restore FILE`"""

from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from core.backup import restoring, tables
from core.commands import PlainCommand


class Command(PlainCommand):
    help = "Restore a backup into a new installation, on SQLite or PostgreSQL, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            manifest = restoring.restore(options["file"])
        except OSError as error:
            raise CommandError(f"Cannot use {error.filename}: {error.strerror}.") from None
        rows = tables.count_rows(manifest)
        made_at = manifest["made_at"][:16].replace("T", " ")
        self.stdout.write(
            f"Restored and compared {rows:,} rows and {len(manifest['files']):,} files,"
            f" as they were at {made_at} UTC"
        )
