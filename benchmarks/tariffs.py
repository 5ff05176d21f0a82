"""Times a whole table of endowment rates beside the same from pyliferisk.

python -m benchmarks.tariffs
"""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import pyliferisk

from pricing.engine.basis_files import load_manual
from pricing.engine.life import rates
from pricing.engine.life.inputs import parse_table

AGES = list(range(100))
TERMS = list(range(1, 101))
INTEREST = 0.03


def best_time(work: Callable[[], Any]) -> float:
    """Return the seconds of one call, from the best of several rounds."""
    return min(timeit.repeat(work, number=10, repeat=15)) / 10


def main() -> None:
    """Check that both give the same rates, and print their times."""
    life = load_manual("ua-2023").part("life")
    survivors = life.tables[life.table].lx
    table_request = parse_table({"programme": "endowment", "ages": AGES, "terms": TERMS})

    def with_engine() -> Any:
        return rates.rate_table(life, table_request)[0]

    def with_pyliferisk() -> Any:
        premiums = np.full((2, len(AGES), len(TERMS)), np.nan)
        for sex, lx in enumerate(survivors):
            table = pyliferisk.Actuarial(lx=list(lx), qx=[], i=INTEREST)
            for age in AGES:
                premiums[sex, age, : 100 - age] = [
                    pyliferisk.AExn(table, age, term) / pyliferisk.aaxn(table, age, term)
                    for term in range(1, 101 - age)
                ]
        return premiums

    np.testing.assert_allclose(with_engine(), with_pyliferisk(), rtol=1e-9)
    peer_seconds = best_time(with_pyliferisk)
    engine_seconds = best_time(with_engine)
    rate_count = np.isfinite(with_engine()).sum()
    speed_up = peer_seconds / engine_seconds
    print(
        f"{rate_count:,} rates: pyliferisk {peer_seconds * 1000:.2f} ms,"
        f" the engine {engine_seconds * 1000:.2f} ms, {speed_up:.1f} times as fast"
    )


if __name__ == "__main__":
    main()
