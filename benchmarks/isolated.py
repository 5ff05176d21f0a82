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
    """On SQLite, unless `database` is another's address."""
    with tempfile.TemporaryDirectory() as folder:
        own = {"GROUPCOVER_HOME": folder, "DATABASE_URL": database, "IS_MEASURED": "1"}
        own |= {"REDIS_URL": "", "EMAIL_URL": "", "DJANGO_SETTINGS_MODULE": "config.settings"}
        command = [sys.executable, "-m", module, *map(str, arguments)]
        return dict(json.loads(subprocess.check_output(command, env={**os.environ, **own})))


def measure_on_postgres(module: str, *arguments: object) -> dict[str, float]:
    with cluster() as running:
        running.start("postgres")
        return measure(module, *arguments, database=running.env["DATABASE_URL"])


def is_child() -> bool:
    return "IS_MEASURED" in os.environ


def answer(work: Callable[[], dict[str, float]]) -> None:
    """With the peak `memory`, in MB."""
    home.prepare()
    django.setup()
    call_command("migrate", verbosity=0)
    found = work()
    print(
        json.dumps({**found, "memory": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024})
    )
