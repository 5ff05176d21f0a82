"""How far a group's own claims should move its rate."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from pricing.engine.arrays import Floats


class Variances(NamedTuple):
    """The variance of claims `within` a group from year to year, and that `between` groups."""

    within: float
    between: float

    def credibility(self, exposure: float) -> float:
        """Return Z = exposure / (exposure + within / between)."""
        if self.between <= 0 or exposure <= 0:
            return 0
        return exposure / (exposure + self.within / self.between)


def limited_fluctuation(expected_claims: float, standard: float) -> float:
    """Return Z = √(expected claims / the standard for full credibility), at most 1."""
    return min(1, math.sqrt(max(expected_claims, 0) / standard))


def buhlmann_straub(groups: Iterable[Sequence[tuple[float, float]]]) -> Variances | None:
    """Estimate the variances from each group's claims and exposure in each period.

    Return None unless there are two groups, and one of them has two periods.
    """
    exposed = ([period for period in group if period[1] > 0] for group in groups)
    histories = [np.array(periods) for periods in exposed if periods]
    freedom = sum(len(history) - 1 for history in histories)
    if len(histories) < 2 or not freedom:
        return None
    claims, exposure = np.array([history.sum(axis=0) for history in histories]).T
    means = claims / exposure
    total = exposure.sum()
    squares = (
        history[:, 1] @ (history[:, 0] / history[:, 1] - mean) ** 2
        for history, mean in zip(histories, means, strict=True)
    )
    within = sum(squares) / freedom
    spread = exposure @ (means - claims.sum() / total) ** 2 - within * (len(histories) - 1)
    return Variances(float(within), float(spread / (total - exposure @ exposure / total)))


def factor(credibility: float, actual: float, expected: float) -> float:
    """Return the factor on the rate: Z x actual/expected + (1 - Z)."""
    return credibility * actual / expected + 1 - credibility if expected > 0 else 1


def below_pooling(rates: Floats, sums: Floats, point: float) -> float:
    """Return the share of expected claims that is left when each is capped at the point."""
    expected = float(rates @ sums)
    return float(rates @ np.minimum(sums, point)) / expected if expected else 1
