"""Times the net premiums of annuity loans beside `heavylight`, and `price_loans` at two sizes.

python -m benchmarks.loans [LOANS]
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import heavylight
import numpy as np

from benchmarks import workloads
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.programme import parse_programme
from pricing.engine.credit.tariffs import tariff_for
from pricing.engine.tables import Floats

LONGEST = workloads.LONGEST_LOAN
PROGRAMME = 'tariff = "loan-balance"\nloan_kind = "consumer"\ncurrency = "UAH"\n'
TERMS = parse_programme(PROGRAMME)


class Projection(heavylight.Model):
    """Each method is an array over all the loans, for one month."""

    def owed(self, t: int) -> Any:
        return self.owed(t - 1) * self.growth - self.payment if t else self.amount

    def cost(self, t: int) -> Any:
        deaths = self.deaths[self.sex, self.row + t // 12] / self.lives
        return np.where(t < self.months, self.owed(t), 0) * deaths * self.discount ** (t + 1)


def with_heavylight(loans: Loans) -> Floats:
    table = TERMS.table("death")
    rate = loans.rate / 12
    sex = loans.female.astype(np.intp)
    row = loans.age - table.first
    model = Projection(
        proj_len=LONGEST,
        amount=loans.amount.astype(float),
        growth=1 + rate,
        payment=loans.amount * rate / (1 - (1 + rate) ** -loans.months),
        months=loans.months,
        sex=sex,
        row=row,
        deaths=table.cases / 12,
        lives=table.alive[sex, row],
        discount=(1 + TERMS.interest_of("death")) ** (-1 / 12),
    )
    return np.asarray(sum(model.cost(t) for t in range(LONGEST)))


def with_engine(loans: Loans) -> Floats:
    return tariff_for(TERMS, loans).net("death", loans) * loans.amount


def best(work: Callable[[Loans], Floats], loans: Loans) -> tuple[float, Floats]:
    times = []
    for _ in range(3):
        started = time.perf_counter()
        answer = work(loans)
        times.append(time.perf_counter() - started)
    return min(times), answer


def command(count: int, folder: Path) -> tuple[float, int]:
    """Seconds and peak MB of one whole run on a CSV, with `--as-of` and `--json`."""
    workloads.write_loans(folder / "loans.csv", count)
    (folder / "programme.toml").write_text(PROGRAMME)
    program = Path(sys.executable).with_name("groupcover")
    options = ["--programme", "programme.toml", "--as-of", "2027-09-01", "--json"]
    started = time.perf_counter()
    child = subprocess.Popen(
        [program, "price_loans", "loans.csv", *options],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    assert status == 0
    return time.perf_counter() - started, usage.ru_maxrss // 1024


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    with tempfile.TemporaryDirectory() as folder:
        runs = {size: command(size, Path(folder)) for size in (count, 10 * count)}
    for size, (seconds, memory) in runs.items():
        ratio = seconds / runs[count][0]
        print(f"price_loans {size:>10,} {seconds:7.2f} s {ratio:5.1f} {memory:6} MB")
    loans = workloads.loans(count)
    (theirs, expected) = best(with_heavylight, loans)
    (ours, found) = best(with_engine, loans)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    print(f"heavylight {theirs:.4f} s; engine {ours:.4f} s; {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
