"""Keeps the demo as this release stores it, and its messages, for later releases to open.

python -m tools.keep_release
"""

import json
import lzma
import os
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

from django.conf import settings

from tools import catalogue

ROOT = Path(__file__).parent.parent
RELEASES = ROOT / "tests" / "releases"
INSTALL_DEMO = (
    "from django.conf import settings; from portfolio import demo; demo.install(settings.HOME)"
)


def main() -> None:
    """Add this version's three files to tests/releases."""
    settings.configure()
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    with tempfile.TemporaryDirectory() as home:
        _manage(home, "migrate", "-v0")
        _manage(home, "shell", "-v0", "-c", INSTALL_DEMO)
        _manage(home, "backup", str(RELEASES / f"{version}.zip"))
        _keep_data_folder(Path(home), RELEASES / f"{version}.tar.xz")
    _keep_messages(RELEASES / f"{version}.messages.json.xz")


def _manage(home: str, *command: str) -> None:
    env = {**os.environ, "GROUPCOVER_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
    subprocess.run([sys.executable, str(ROOT / "manage.py"), *command], env=env, check=True)


def _keep_data_folder(home: Path, target: Path) -> None:
    with closing(sqlite3.connect(home / "groupcover.sqlite3")) as database:
        database.execute("VACUUM")
    with tarfile.open(target, "x:xz") as archive:
        for name in ("groupcover.sqlite3", "files"):
            archive.add(home / name, name)


def _keep_messages(target: Path) -> None:
    """List every message that this release can store, whether or not the demo does."""
    with lzma.open(target, "xt", encoding="utf-8") as file:
        json.dump(sorted(catalogue.source_texts(catalogue.MESSAGE_CLASSES)), file)


if __name__ == "__main__":
    main()
