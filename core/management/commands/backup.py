"""`groupcover backup FILE`"""

from pathlib import Path
from typing import Any

from django.core.management import CommandError, CommandParser

from core.backup import tables, writing
from core.commands import PlainCommand
from core.messages import short_list


class Command(PlainCommand):
    help = "Write the database and its files into one ZIP, while the product runs."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", type=Path)

    def handle(self, *args: Any, **options: Any) -> None:
        path = options["file"]
        try:
            manifest = writing.write(path)
        except OSError as error:
            raise CommandError(f"Cannot write {path}: {error.strerror}.") from None
        rows = tables.count_rows(manifest)
        self.stdout.write(f"Backed up {rows:,} rows and {len(manifest['files']):,} files to {path}")
        if missing := manifest["missing_files"]:
            raise CommandError(
                f"These files are not in storage, nor in the backup: {short_list(missing)}"
            )
