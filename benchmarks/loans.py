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
from pricing.engine.arrays import Floats
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.programme import parse_programme
from pricing.engine.credit.tariffs import tariff_for

LONGEST = workloads.LONGEST_LOAN
PROGRAMME = 'tariff = "loan-balance"\nloan_kind = "consumer"\ncurrency = "UAH"\n'
TERMS = parse_programme(PROGRAMME)


class Projection(heavylight.Model):
    """The same sums as a `heavylight` model. Each method is an array of all loans for a month."""

    def owed(self, t: int) -> Any:
        return self.owed(t - 1) * self.growth - self.payment if t else self.amount

    def cost(self, t: int) -> Any:
        deaths = self.deaths[self.sex, self.row + t // 12] / self.lives
        return np.where(t < self.months, self.owed(t), 0) * deaths * self.discount ** (t + 1)


def with_heavylight(loans: Loans) -> Floats:
    """Return each loan's net single premium, by `heavylight`."""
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
    """Return each loan's net single premium, by the engine."""
    return tariff_for(TERMS, loans).net("death", loans) * loans.amount


def best_time(work: Callable[[Loans], Floats], loans: Loans) -> tuple[float, Floats]:
    """Return the best seconds of three runs, and the result."""
    times = []
    for _ in range(3):
        started = time.perf_counter()
        result = work(loans)
        times.append(time.perf_counter() - started)
    return min(times), result


def time_command(count: int, folder: Path) -> tuple[float, int]:
    """Return the seconds and peak MB of one whole run on a CSV, with `--as-of` and `--json`."""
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
    """Print the command's times, then the engine's beside heavylight's, which must agree."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    with tempfile.TemporaryDirectory() as folder:
        runs = {size: time_command(size, Path(folder)) for size in (count, 10 * count)}
    for size, (seconds, memory) in runs.items():
        ratio = seconds / runs[count][0]
        print(f"price_loans {size:>10,} {seconds:7.2f} s {ratio:5.1f} {memory:6} MB")
    loans = workloads.loans(count)
    (peer_seconds, expected) = best_time(with_heavylight, loans)
    (engine_seconds, actual) = best_time(with_engine, loans)
    np.testing.assert_allclose(actual, expected, rtol=1e-9)
    speed_up = peer_seconds / engine_seconds
    print(
        f"heavylight {peer_seconds:.4f} s; engine {engine_seconds:.4f} s;"
        f" {speed_up:.1f} times as fast"
    )


if __name__ == "__main__":
    main()
