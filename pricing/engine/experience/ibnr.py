"""Claims incurred but not reported, from a triangle.

A triangle is square and cumulative: a row for each period of origin, oldest first, and a column
for each period of development. Cells below its diagonal are ignored.
"""

import numpy as np

from pricing.engine.arrays import Floats


def reported_shares(triangle: Floats) -> Floats | None:
    """Return the share reported by each period's end, by volume-weighted factors with no tail.

    None where claims grow out of nothing, so that a factor has no value.
    """
    size = len(triangle)
    shares = np.ones(len(triangle))
    for j in reversed(range(size - 1)):
        before, after = triangle[: size - 1 - j, j : j + 2].sum(axis=0)
        if before <= 0 < after:
            return None
        shares[j] = shares[j + 1] * (before / after if after > 0 else 1)
    return shares


def latest(triangle: Floats) -> Floats:
    """Return the triangle's diagonal, by origin."""
    return np.fliplr(triangle).diagonal()


def chain_ladder(reported: Floats, share: Floats) -> Floats:
    """Return the claims still to be reported, from those that are: reported x (1/share - 1)."""
    return reported * (1 / share - 1)


def bornhuetter_ferguson(expected: Floats, share: Floats) -> Floats:
    """Return the claims still to be reported, from those expected: expected x (1 - share)."""
    return expected * (1 - share)
