"""Loss ratios, and actual over expected with its interval. Amounts are in minor units."""

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from statistics import NormalDist
from typing import Any, NamedTuple

from core.money import from_minor, round_half_up

CONFIDENCE = 0.90


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class LossTotals:
    """`premium` is all that is booked. `commission` and `net`, after loadings, are of that earned.

    `squares` adds up the squares of the claims. A ratio with nothing under it is None.
    """

    premium: int = 0
    earned: int = 0
    commission: int = 0
    net: int = 0
    paid: int = 0
    outstanding: int = 0
    claims: int = 0
    ibnr: int = 0
    expected: float = 0
    expected_claims: float = 0
    squares: float = 0

    @property
    def incurred(self) -> int:
        return self.paid + self.outstanding

    @property
    def gross_loss_ratio(self) -> float | None:
        return self.incurred / self.earned if self.earned > 0 else None

    @property
    def net_loss_ratio(self) -> float | None:
        return self.incurred / self.net if self.net > 0 else None

    def is_above(self, ratio: Decimal) -> bool:
        """Of the net loss ratio, exactly. A claim with no premium earned is above any."""
        return self.incurred > ratio * max(self.net, 0)

    @property
    def by_count(self) -> Estimate | None:
        if self.expected_claims <= 0:
            return None
        return Estimate(
            *(v / self.expected_claims for v in (self.claims, *poisson_limits(self.claims)))
        )

    @property
    def by_amount(self) -> Estimate | None:
        """Claims of unequal size count as fewer equal ones: (their sum)² / the sum of squares."""
        if self.expected <= 0 or self.incurred <= 0:
            return self.by_count if self.expected > 0 else None
        count, ratio = self.incurred**2 / self.squares, self.incurred / self.expected
        return Estimate(ratio, *(ratio * limit / count for limit in poisson_limits(count)))

    def ratios(self) -> dict[str, float | None]:
        found = {key: getattr(self, key) for key in ("gross_loss_ratio", "net_loss_ratio")}
        return {key: None if v is None else float(round_half_up(v, 6)) for key, v in found.items()}

    def to_json(self) -> dict[str, Any]:
        def estimate(found: Estimate | None) -> dict[str, float] | None:
            return found and {key: float(round_half_up(v, 6)) for key, v in found._asdict().items()}

        amounts = {
            "earned_premium": self.earned,
            "incurred": self.incurred,
            "net_earned_premium": self.net,
            **{
                key: getattr(self, key)
                for key in ("premium", "commission", "paid", "outstanding", "ibnr")
            },
            "expected": round(self.expected),
        }
        return {
            **{key: str(from_minor(amount)) for key, amount in amounts.items()},
            **self.ratios(),
            "claims": self.claims,
            "expected_claims": round(self.expected_claims, 4),
            "actual_over_expected": {
                "count": estimate(self.by_count),
                "amount": estimate(self.by_amount),
            },
        }


@lru_cache(maxsize=4096)
def poisson_limits(count: float) -> tuple[float, float]:
    """Garwood's exact interval for the mean, which also has a meaning between whole counts."""
    tail = (1 - CONFIDENCE) / 2
    return _gamma_quantile(tail, count) if count else 0, _gamma_quantile(1 - tail, count + 1)


def _gamma_quantile(share: float, shape: float) -> float:
    """Wilson and Hilferty's approximation, which Newton's method mends for a small shape."""
    x = shape * (1 - 1 / (9 * shape) + NormalDist().inv_cdf(share) / (3 * math.sqrt(shape))) ** 3
    for _ in range(6 if shape < 200 else 0):
        density = math.exp((shape - 1) * math.log(x) - x - math.lgamma(shape))
        term = below = x / shape
        for n in range(1, 400):
            term *= x / (shape + n)
            below += term
        x -= below - share / density
    return x
