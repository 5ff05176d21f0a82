"""Times the net premiums of annuity loans beside `heavylight`, and `price_loans` at two sizes.

python -m benchmarks.loans [LOANS]
"""

import csv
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

from pricing.engine.credit.basis import Floats
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.programme import parse_programme
from pricing.engine.credit.tariffs import tariff_for

LONGEST = 120
PROGRAMME = 'tariff = "loan-balance"\nloan_kind = "consumer"\ncurrency = "UAH"\n'
TERMS = parse_programme(PROGRAMME)


def invented(count: int) -> Loans:
    chance = np.random.default_rng(1)
    return Loans.of(
        amount=chance.integers(5_000_00, 500_000_00, count),
        rate=chance.uniform(0.05, 0.45, count),
        months=chance.integers(12, LONGEST + 1, count),
        start="2027-01-15",
        age=chance.integers(18, 66, count),
        female=chance.random(count) < 0.5,
    )


class Projection(heavylight.Model):
    """Each method is an array over all the loans, for one month."""

    def owed(self, t: int) -> Any:
        return self.owed(t - 1) * self.growth - self.payment if t else self.amount

    def cost(self, t: int) -> Any:
        deaths = self.deaths[self.sex, self.row + t // 12] / self.lives
        return np.where(t < self.months, self.owed(t), 0) * deaths * self.discount ** (t + 1)


def with_heavylight(loans: Loans) -> Floats:
    table, rate, sex = TERMS.table("death"), loans.rate / 12, loans.female.astype(np.intp)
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
    loans = invented(count)
    born = np.datetime64("2027-01-01") - loans.age * 365 - np.arange(count) % 300
    cells = (
        born,
        np.where(loans.female, "F", "M"),
        loans.amount / 100,
        (loans.rate * 100).round(2),
        loans.months,
    )
    with (folder / "loans.csv").open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["birth date", "sex", "amount", "rate", "months", "start", "loan", "name"])
        writer.writerows(
            (*row, "2027-01-15", f"K-{n}", f"Borrower {n}")
            for n, row in enumerate(zip(*cells, strict=True))
        )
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
    loans = invented(count)
    (theirs, expected), (ours, found) = best(with_heavylight, loans), best(with_engine, loans)
    np.testing.assert_allclose(found, expected, rtol=1e-9)
    print(f"heavylight {theirs:.4f} s; engine {ours:.4f} s; {theirs / ours:.1f} times as fast")


if __name__ == "__main__":
    main()
