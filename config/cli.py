"""The `groupcover` command."""

import io
import os
import sys
from importlib import import_module, metadata

from config import home

# These need no set-up and store nothing, so they start without the apps, the data folder or Celery.
STANDALONE = {
    "quote": "groups.management.commands.quote",
    "tariff": "pricing.management.commands.tariff",
    "price_loans": "credit.management.commands.price_loans",
}


def main() -> None:
    """Run the command that the arguments name."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "config.settings"
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    name = sys.argv[1] if len(sys.argv) > 1 else "help"
    if name in ("--version", "version"):
        print(metadata.version("groupcover"))
    elif name in STANDALONE:
        import_module(STANDALONE[name]).Command().run_from_argv(sys.argv)
    else:
        _run_django_command(name)


def _run_django_command(name: str) -> None:
    from django.core.management import execute_from_command_line

    if name not in ("help", "--help", "-h"):
        try:
            home.prepare()
        except OSError as error:
            sys.exit(f"Cannot use the data folder {home.folder()}: {error.strerror}.")
    execute_from_command_line(sys.argv)
