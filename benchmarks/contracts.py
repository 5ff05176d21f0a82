"""Times binding a group, and applying a new list to it, at two sizes ten times isolated.

    python -m benchmarks.contracts [MEMBERS]

Each run has a new SQLite database. The list has 5% joiners, 5% leavers and a rise for everyone
else, and its time includes reading the file.
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path
from typing import Any

from benchmarks import isolated, workloads

RUNS = 3
TERMS = {
    "sum_insured": {"salary_multiple": 2},
    "covers": {"disability-1-2": 1, "critical-illness": 0.5, "accidental-death": 1},
    "payments_per_year": 4,
}


def run_once(count: int, folder: Path) -> dict[str, float]:
    """Return the seconds that binding and a new list take, for a group of `count`."""
    from django.core.files import File

    from core.documents import letterhead
    from core.models import User
    from core.uploads import workflow
    from groups.census import uploads
    from groups.contracts import binding
    from groups.quotes import drafting, offers
    from groups.quotes.uploads import apply_to_quote

    user = User.objects.create(username="sales", role="sales")
    today = workloads.START
    letterhead.change({"name": "Invented", "signatory": "Invented"}, by=user, seen=0)
    movers = count // 20
    everyone = workloads.people(count + movers)
    workloads.write_csv(folder / "first.csv", everyone[:count])
    with_rise = [person._replace(salary=person.salary + 500) for person in everyone[movers:]]
    workloads.write_csv(folder / "next.csv", with_rise)
    del everyone, with_rise

    def receive(name: str, **options: Any) -> uploads.Upload:
        with (folder / name).open("rb") as file:
            return uploads.receive(
                File(file), employer_name="Invented", start=today, by=user, **options
            )

    upload = receive("first.csv")
    quote = apply_to_quote(upload, today=today)
    option = drafting.save_option(quote, None, name="A", terms=TERMS, by=user)
    offers.issue(quote, by=user, today=today)
    started = time.perf_counter()
    contract = binding.bind(quote, option, today=today, by=user)
    bound = time.perf_counter()
    details = {"effective": date(2027, 7, 1).isoformat(), "general_rise": True}
    result = workflow.apply(
        receive("next.csv", contract=contract, details=details), skip_bad_rows=False, today=today
    )
    assert result["joiners"] == movers
    assert result["leavers"] == movers
    assert result["changed"] == count - movers
    return {"bind": bound - started, "new list": time.perf_counter() - bound}


def best_times(count: int) -> dict[str, float]:
    """Return the least of each figure over several runs."""
    runs = [isolated.measure("benchmarks.contracts", count) for _ in range(RUNS)]
    return {work: min(run[work] for run in runs) for work in runs[0]}


def main() -> None:
    """Print the times at both sizes, and their ratio."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    if isolated.is_child():
        with tempfile.TemporaryDirectory() as folder:
            isolated.run_as_child(lambda: run_once(count, Path(folder)))
        return
    small = best_times(count // 10)
    large = best_times(count)
    print(f"{'':10}{count // 10:>12,}{count:>12,}{'ratio':>8}")
    for work in ("bind", "new list"):
        print(
            f"{work:10}{small[work]:10.2f} s{large[work]:10.2f} s{large[work] / small[work]:8.1f}"
        )
    print(f"The larger run peaks at {large['memory']:.0f} MB")


if __name__ == "__main__":
    main()
