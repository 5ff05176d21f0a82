"""Keeps the demo as this release stores it, for later releases to open.

python -m tools.keep_release
"""

import os
import sqlite3
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from contextlib import closing
from pathlib import Path

ROOT = Path(__file__).parent.parent
DEMO = "from django.conf import settings; from portfolio import demo; demo.install(settings.HOME)"


def main() -> None:
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    kept = ROOT / "tests" / "releases" / version
    with tempfile.TemporaryDirectory() as home:
        env = {**os.environ, "GROUPCOVER_HOME": home, "DATABASE_URL": "", "REDIS_URL": ""}
        for command in (
            ["migrate", "-v0"],
            ["shell", "-v0", "-c", DEMO],
            ["backup", f"{kept}.zip"],
        ):
            subprocess.run([sys.executable, str(ROOT / "manage.py"), *command], env=env, check=True)
        with closing(sqlite3.connect(Path(home, "groupcover.sqlite3"))) as database:
            database.execute("VACUUM")
        with tarfile.open(f"{kept}.tar.xz", "x:xz") as archive:
            for name in ("groupcover.sqlite3", "files"):
                archive.add(Path(home, name), name)


if __name__ == "__main__":
    main()
