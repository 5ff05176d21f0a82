"""The formulas that more than one of groups, credit and life use."""

import math
from decimal import Decimal

import numpy as np

from core.money import Integers, round_half_up
from pricing.engine.arrays import Floats


def expected_days(mean: float, wait: int, paid: int) -> Decimal:
    """Return the days of incapacity that are expected to be paid, to 2 decimals.

    For a mean length m: m (exp(-wait/m) - exp(-(wait + paid)/m)).
    """
    return round_half_up(mean * (math.exp(-wait / mean) - math.exp(-(wait + paid) / mean)))


def annuity_owed(rate: Floats, n: Integers, k: Integers) -> Floats:
    """Return the share of an annuity loan that is owed after k of its n payments.

    It is (1 - w^(n-k)) / (1 - w^n), with w = 1/(1+rate); at a rate of 0, (n-k)/n.
    """
    growth = np.log1p(np.where(rate > 0, rate, 1))
    share = np.expm1((k - n) * growth) / np.expm1(-n * growth)
    return np.where(rate > 0, share + 0.0, (n - k) / n)
