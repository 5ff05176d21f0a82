"""Runs one measurement in a process of its own, on a new database."""

import json
import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable

import django
from django.core.management import call_command

from config import home
from tools.cluster import cluster


def measure(module: str, *arguments: object, database: str = "") -> dict[str, float]:
    """Run a benchmark's module as a child, and return the figures that it prints.

    It uses SQLite, unless `database` is another database's address.
    """
    with tempfile.TemporaryDirectory() as folder:
        env = {
            **os.environ,
            "GROUPCOVER_HOME": folder,
            "DATABASE_URL": database,
            "IS_MEASURED": "1",
            "REDIS_URL": "",
            "EMAIL_URL": "",
            "DJANGO_SETTINGS_MODULE": "config.settings",
        }
        command = [sys.executable, "-m", module, *map(str, arguments)]
        return dict(json.loads(subprocess.check_output(command, env=env)))


def measure_on_postgres(module: str, *arguments: object) -> dict[str, float]:
    """Do `measure` on a PostgreSQL that is started for the purpose."""
    with cluster() as running:
        running.start("postgres")
        return measure(module, *arguments, database=running.env["DATABASE_URL"])


def is_child() -> bool:
    """Return whether `measure` started this process."""
    return "IS_MEASURED" in os.environ


def run_as_child(work: Callable[[], dict[str, float]]) -> None:
    """Set up a new database, do the work, and print its figures with the peak `memory` in MB."""
    home.prepare()
    django.setup()
    call_command("migrate", verbosity=0)
    figures = work()
    peak_megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    print(json.dumps({**figures, "memory": peak_megabytes}))
