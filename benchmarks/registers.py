"""Times the import of a register of new loans at two sizes ten times isolated.

    python -m benchmarks.registers [LOANS]

Each run is a process with a new SQLite database, which previews the register and then applies it.
"""

import sys
import tempfile
import time
from datetime import date
from pathlib import Path

from benchmarks import isolated, workloads

TODAY = date(2027, 1, 31)
PROGRAMME_TERMS = {"tariff": "loan-balance", "loan_kind": "consumer", "currency": "UAH"}


def run_once(count: int, path: Path) -> dict[str, float]:
    """Return the seconds to preview and to apply the register at `path`."""
    from django.core.files import File

    from core.documents import letterhead
    from core.models import User
    from core.uploads import workflow
    from credit.banks import bank_details, programme_terms
    from credit.models import Bank
    from credit.registers import uploads
    from ledger import entries

    user = User.objects.create(username="office", role="back-office")
    letterhead.change({"name": "Invented", "signatory": "Invented"}, by=user, seen=0)
    bank = bank_details.save(Bank(), {"name": "Invented"}, by=user)
    programme = programme_terms.add_programme(
        bank, {"code": "a", "name": "A"}, PROGRAMME_TERMS, today=TODAY, by=user
    )
    started = time.perf_counter()
    with path.open("rb") as file:
        register = uploads.receive(programme, File(file), as_of=TODAY, today=TODAY, by=user)
    if register.preview is None:
        workflow.preview(register, today=TODAY)
    checked = time.perf_counter()
    register.job = None
    register.save()
    workflow.start_applying(register, skip_bad_rows=False, by=user, seen=None)
    workflow.apply(register, today=TODAY, by=user)
    applied = time.perf_counter()
    result = register.result or {}
    assert result["insured"] + result["referred"] == count == programme.loans.count()
    assert result["premium"] == entries.totals(programme.account)["premium"]
    return {"preview": checked - started, "apply": applied - checked}


def measure(count: int) -> dict[str, float]:
    """Write a register of `count` loans, and time it in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "loans.csv")
        workloads.write_loans(path, count)
        return isolated.measure("benchmarks.registers", count, path)


def main() -> None:
    """Print the times at both sizes."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    if isolated.is_child():
        isolated.run_as_child(lambda: run_once(count, Path(sys.argv[2])))
        return
    runs = {size: measure(size) for size in (count, 10 * count)}
    smaller_total = runs[count]["preview"] + runs[count]["apply"]
    for size, run in runs.items():
        ratio = (run["preview"] + run["apply"]) / smaller_total
        print(
            f"register {size:>10,}: preview {run['preview']:6.1f} s, apply {run['apply']:6.1f} s,"
            f" ratio {ratio:4.1f}, {run['memory']:.0f} MB"
        )


if __name__ == "__main__":
    main()
