import math
from decimal import Decimal

import numpy as np

from core.money import Integers, round_half_up
from pricing.engine.arrays import Floats


def expected_days(mean: float, wait: int, paid: int) -> Decimal:
    """Days paid = m (exp(-wait/m) - exp(-(wait + paid)/m)) for a mean length m, to 2 decimals."""
    return round_half_up(mean * (math.exp(-wait / mean) - math.exp(-(wait + paid) / mean)))


def annuity_owed(rate: Floats, payments: Integers, made: Integers) -> Floats:
    """(1 - w^(n-k)) / (1 - w^n), with w = 1/(1+rate); at a rate of 0, (n-k)/n."""
    growth = np.log1p(np.where(rate > 0, rate, 1))
    share = np.expm1((made - payments) * growth) / np.expm1(-payments * growth)
    return np.where(rate > 0, share + 0.0, (payments - made) / payments)
