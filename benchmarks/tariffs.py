"""Times a whole table of endowment rates beside the same from pyliferisk.

python -m benchmarks.tariffs
"""

import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
import pyliferisk

from pricing.engine.life import rates
from pricing.engine.life.inputs import parse_table
from pricing.engine.manual_files import load_manual

AGES = list(range(100))
TERMS = list(range(1, 101))
INTEREST = 0.03


def best(work: Callable[[], Any]) -> float:
    return min(timeit.repeat(work, number=10, repeat=15)) / 10


def main() -> None:
    life = load_manual("ua-2023").part("life")
    survivors = life.tables[life.table].lx
    asked = parse_table({"programme": "endowment", "ages": AGES, "terms": TERMS})

    def ours() -> Any:
        return rates.rate_table(life, asked)[0]

    def theirs() -> Any:
        found = np.full((2, len(AGES), len(TERMS)), np.nan)
        for sex, lx in enumerate(survivors):
            table = pyliferisk.Actuarial(lx=list(lx), qx=[], i=INTEREST)
            for x in AGES:
                found[sex, x, : 100 - x] = [
                    pyliferisk.AExn(table, x, n) / pyliferisk.aaxn(table, x, n)
                    for n in range(1, 101 - x)
                ]
        return found

    np.testing.assert_allclose(ours(), theirs(), rtol=1e-9)
    peer = best(theirs)
    engine = best(ours)
    print(
        f"{np.isfinite(ours()).sum():,} rates: pyliferisk {peer * 1000:.2f} ms,"
        f" the engine {engine * 1000:.2f} ms, {peer / engine:.1f} times as fast"
    )


if __name__ == "__main__":
    main()
