"""Times `groupcover quote` beside LibreOffice Calc opening and recalculating the same quote.

    python -m benchmarks.quote [MEMBERS]

Each time is the best of three whole runs, start-up included. The two premiums must be equal.
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

from benchmarks import workloads

PLANS: dict[str, dict[str, float]] = {
    "four covers": {
        "death": 1,
        "disability-1-2": 1,
        "critical-illness": 0.5,
        "accidental-death": 1,
    },
    "death alone": {"death": 1},
}
RUNS = 3

# Run from a small process of its own: a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[2:], check=True, stdout=open(sys.argv[1], "wb"), stderr=subprocess.DEVNULL)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def measure(command: list[str], output: Path) -> tuple[float, float]:
    """Return the best time in seconds, and the peak memory of the largest process in MB."""
    launcher = [sys.executable, "-c", _MEASURE, str(output), *command]
    runs = [subprocess.check_output(launcher, timeout=900).split() for _ in range(RUNS)]
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return min(float(run[0]) for run in runs), max(int(run[1]) for run in runs) / unit


def compare(folder: Path, group: list[workloads.Person], label: str) -> None:
    """Print Calc's line and ours for one plan. Exit if the premiums differ."""
    plan = folder / "plan.toml"
    book = folder / "quote.xlsx"
    output = folder / "output"
    workloads.write_plan(plan, PLANS[label])
    workloads.write_xlsx(book, group, PLANS[label])
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    office = ["soffice", profile, "--headless", "--convert-to", "csv", "--outdir", str(folder)]
    calc_seconds, memory = measure([*office, str(book)], output)
    with (folder / "quote.csv").open() as file:
        expected = Decimal(next(csv.reader(file))[0])
    print(f"{label:13}{'Calc':22}{calc_seconds:7.2f} s{1:8.2f}{memory:8.0f} MB  {expected:,}")
    for kind in ("csv", "xlsx"):
        command = [str(Path(sys.executable).with_name("groupcover")), "quote"]
        seconds, memory = measure(
            [*command, str(folder / f"list.{kind}"), "--plan", str(plan), "--json"], output
        )
        premium = Decimal(json.loads(output.read_text())["premium"])
        name = f"groupcover from {kind.upper()}"
        ratio = seconds / calc_seconds
        print(f"{label:13}{name:22}{seconds:7.2f} s{ratio:8.2f}{memory:8.0f} MB  {premium:,}")
        if premium != expected:
            sys.exit("The premiums differ.")


def main() -> None:
    """Compare each plan on one invented list."""
    if not shutil.which("soffice"):
        sys.exit("This needs LibreOffice Calc: apt-get install libreoffice-calc")
    group = workloads.people(int(sys.argv[1]) if len(sys.argv) > 1 else 100_000)
    print(f"{f'{len(group):,} members':35}{'time':>9}{'/ Calc':>8}{'memory':>11}  premium")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        workloads.write_csv(folder / "list.csv", group)
        workloads.write_xlsx(folder / "list.xlsx", group)
        for label in PLANS:
            compare(folder, group, label)


if __name__ == "__main__":
    main()
