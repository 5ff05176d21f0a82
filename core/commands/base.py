"""The base of a command, and the checks that come before its work."""

import sys
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError

from core.commands.printing import in_full
from core.db import readiness
from core.messages import Refusal


class PlainCommand(BaseCommand):
    """A command whose bad input exits 1, with a plain message and no traceback."""

    requires_system_checks: list[str] = []
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def run_from_argv(self, argv: list[str]) -> None:
        """Run as Django does, less its closing of connections, which would load the settings."""
        try:
            parser = self.create_parser(argv[0], argv[1])
            options = vars(parser.parse_args(argv[2:]))
            self.execute(**options)
        except CommandError as error:
            sys.exit(str(error))
        except BrokenPipeError:
            sys.stderr.close()

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise CommandError(in_full(refusal)) from None


def check_database() -> None:
    """Stop the command unless the database is migrated."""
    if not readiness.is_migrated():
        raise CommandError("The database is not set up. Run: groupcover migrate")


def day(text: str, option: str) -> date:
    """Parse the ISO date that was given for an option."""
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise CommandError(f"{option} must be a date such as 2027-03-01, not “{text}”.") from None
