"""The distribution of a group's total claims, from its members' own rates and sums."""

from dataclasses import dataclass

import numpy as np

from core import money
from pricing.engine.arrays import Floats

_POINTS = 2**15
_TERMS = 24
_LARGEST_RATE = 0.25


@dataclass(frozen=True)
class Distribution:
    """Total claims on a lattice: `chances[k]` is the chance of a total of k steps."""

    step: float
    chances: Floats
    is_rounded: bool = False

    def at_least(self, amount: float) -> float:
        """Return the chance that the total is the amount or more."""
        first = max(int(np.ceil(amount / self.step - 1e-9)) - self._slack(amount), 0)
        return min(float(self.chances[first:].sum()), 1) if first else 1

    def quantile(self, share: float) -> float:
        return float(np.searchsorted(np.cumsum(self.chances), share) * self.step)

    def _slack(self, amount: float) -> int:
        """Return 1 step where a sum was rounded down to the lattice, so that it still counts."""
        return int(self.is_rounded and amount > self.step)


def total_claims(rates: Floats, sums: Floats, lives: Floats | float = 1) -> Distribution:
    """Return the distribution of the total, where each life may claim its sum once.

    There are so many `lives` at each rate and sum, and each is independent of the others.

    The logarithm of one life's generating function, 1 - q + q z^s, is a series in q / (1 - q).
    Those series are added up on a lattice of amounts, and one transform undoes the logarithm.
    """
    at_risk = (rates > 0) & (sums > 0) & (np.asarray(lives) > 0)
    rates, sums, lives = (np.broadcast_to(v, at_risk.shape)[at_risk] for v in (rates, sums, lives))
    if not len(rates):
        return Distribution(1, np.ones(1))
    spread = np.sqrt((lives * rates) @ sums**2)
    reach = (lives * rates) @ sums + 10 * spread + 6 * sums.max()
    common_divisor = float(np.gcd.reduce(money.rounded(sums)))
    step = max(common_divisor, reach / _POINTS)
    # These are places on the lattice, not money. The next line keeps each expected claim as it is.
    steps = np.maximum(np.rint(sums / step), 1).astype(np.int64)
    rates = rates * sums / (steps * step)
    # The series needs a small rate, so a large one is split.
    parts = np.ceil(rates / _LARGEST_RATE)
    odds = rates / (parts - rates)
    lives = lives * parts
    series = np.zeros(_POINTS)
    for k in range(1, _TERMS + 1):
        series -= np.bincount(k * steps % _POINTS, lives * (-odds) ** k / k, _POINTS)
    chances = np.fft.irfft(np.exp(np.fft.rfft(series) - series.sum()), _POINTS)
    return Distribution(step, np.maximum(chances, 0), is_rounded=step != common_divisor)
