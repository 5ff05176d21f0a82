"""How far a group's own claims should move its rate, and its share of a profit."""

import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from core.money import round_half_up
from pricing.engine.arrays import Floats


class Variances(NamedTuple):
    within: float
    between: float

    def credibility(self, exposure: float) -> float:
        if self.between <= 0 or exposure <= 0:
            return 0
        return exposure / (exposure + self.within / self.between)


def limited_fluctuation(expected_claims: float, standard: float) -> float:
    return min(1, math.sqrt(max(expected_claims, 0) / standard))


def buhlmann_straub(groups: Iterable[Sequence[tuple[float, float]]]) -> Variances | None:
    """From each group's claims and exposure in each period. None without data for both."""
    books = [np.array(known) for g in groups if (known := [pair for pair in g if pair[1] > 0])]
    freedom = sum(len(book) - 1 for book in books)
    if len(books) < 2 or not freedom:
        return None
    claims, exposure = np.array([book.sum(axis=0) for book in books]).T
    means, whole = claims / exposure, exposure.sum()
    pairs = zip(books, means, strict=True)
    within = sum(b[:, 1] @ (b[:, 0] / b[:, 1] - mean) ** 2 for b, mean in pairs) / freedom
    spread = exposure @ (means - claims.sum() / whole) ** 2 - within * (len(books) - 1)
    return Variances(float(within), float(spread / (whole - exposure @ exposure / whole)))


def factor(credibility: float, actual: float, expected: float) -> float:
    """Z x actual/expected + (1 - Z)"""
    return credibility * actual / expected + 1 - credibility if expected > 0 else 1


def below_pooling(rates: Floats, sums: Floats, point: float) -> float:
    """The share of expected claims that is left when each is capped at the pooling point."""
    whole = float(rates @ sums)
    return float(rates @ np.minimum(sums, point)) / whole if whole else 1


def profit_share(
    years: Sequence[tuple[int, int]], share: Decimal, allowance: Decimal
) -> tuple[int, int]:
    """From each year's premium and claims: the last year's share, and the loss brought into it."""
    result = brought = Decimal(0)
    for premium, claims in years:
        brought = max(-result, Decimal(0))
        result = premium * (1 - allowance) - claims - brought
    return int(round_half_up(max(share * result, Decimal(0)), 0)), int(round_half_up(brought, 0))
