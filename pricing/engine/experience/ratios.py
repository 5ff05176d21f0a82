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
    """The premiums and claims of some business.

    `premium` is all that is booked. `commission` and `net`, after loadings, are of that earned.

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
        """Return whether the net loss ratio is above this one, exactly.

        A claim with no premium earned is above any.
        """
        return self.incurred > ratio * max(self.net, 0)

    @property
    def by_count(self) -> Estimate | None:
        """Actual over expected, by the number of claims."""
        expected = self.expected_claims
        if expected <= 0:
            return None
        low, high = poisson_limits(self.claims)
        return Estimate(self.claims / expected, low / expected, high / expected)

    @property
    def by_amount(self) -> Estimate | None:
        """Actual over expected, by amounts.

        Claims of unequal size count as fewer equal ones: (their sum)² / the sum of squares.
        """
        if self.expected <= 0 or self.incurred <= 0:
            return self.by_count if self.expected > 0 else None
        count = self.incurred**2 / self.squares
        ratio = self.incurred / self.expected
        return Estimate(ratio, *(ratio * limit / count for limit in poisson_limits(count)))

    def ratios(self) -> dict[str, float | None]:
        return {
            "gross_loss_ratio": _ratio_json(self.gross_loss_ratio),
            "net_loss_ratio": _ratio_json(self.net_loss_ratio),
        }

    def to_json(self) -> dict[str, Any]:
        amounts = {
            "earned_premium": self.earned,
            "incurred": self.incurred,
            "net_earned_premium": self.net,
            "premium": self.premium,
            "commission": self.commission,
            "paid": self.paid,
            "outstanding": self.outstanding,
            "ibnr": self.ibnr,
            "expected": int(round_half_up(self.expected, 0)),
        }
        return {
            **{key: str(from_minor(amount)) for key, amount in amounts.items()},
            **self.ratios(),
            "claims": self.claims,
            "expected_claims": round(self.expected_claims, 4),
            "actual_over_expected": {
                "count": _estimate_json(self.by_count),
                "amount": _estimate_json(self.by_amount),
            },
        }


@lru_cache(maxsize=4096)
def poisson_limits(count: float) -> tuple[float, float]:
    """Return Garwood's exact interval for the mean. It also holds between whole counts."""
    tail = (1 - CONFIDENCE) / 2
    low = _gamma_quantile(tail, count) if count else 0
    return low, _gamma_quantile(1 - tail, count + 1)


def _gamma_quantile(share: float, shape: float) -> float:
    """Return Wilson and Hilferty's approximation, mended for a small shape by Newton's method."""
    x = shape * (1 - 1 / (9 * shape) + NormalDist().inv_cdf(share) / (3 * math.sqrt(shape))) ** 3
    for _ in range(6 if shape < 200 else 0):
        density = math.exp((shape - 1) * math.log(x) - x - math.lgamma(shape))
        term = below = x / shape
        for n in range(1, 400):
            term *= x / (shape + n)
            below += term
        x -= below - share / density
    return x


def _ratio_json(ratio: float | None) -> float | None:
    return None if ratio is None else float(round_half_up(ratio, 6))


def _estimate_json(estimate: Estimate | None) -> dict[str, float | None] | None:
    if estimate is None:
        return None
    return {key: _ratio_json(ratio) for key, ratio in estimate._asdict().items()}
