"""Exact arithmetic on money. All rounding is here, and it is half up (away from zero).

An amount is a `Decimal` in code, and a whole number of minor units in arrays and the database.
"""

from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

LARGEST_AMOUNT = Decimal(10_000_000_000)
"""No one salary or sum insured may be larger, so a million of them add up within 64 bits."""

_INT64_MAX = 2**63 - 1
_FLOAT_TOLERANCE = 2e-14


def exact(value: Fraction | Decimal | float) -> Fraction:
    """Return the value as a fraction. A float counts as it prints: 0.1 is one tenth."""
    return Fraction(Decimal(repr(float(value))) if isinstance(value, float) else value)


def round_half_up(value: Fraction | Decimal | float, places: int = 2) -> Decimal:
    """Round to so many decimal places, with a half going away from zero."""
    scaled = exact(value) * 10**places
    whole = _divide_half_up(abs(scaled.numerator), scaled.denominator)
    return Decimal(f"{-whole if scaled < 0 else whole}E-{places}")


def to_minor(amount: Decimal) -> int:
    """Return an amount in minor units, rounded half up: 12.345 is 1235."""
    numerator, denominator = amount.as_integer_ratio()
    whole = _divide_half_up(abs(numerator) * 100, denominator)
    return -whole if numerator < 0 else whole


def from_minor(minor: int | np.integer) -> Decimal:
    """Return minor units as an amount with two decimals: 1235 is 12.35."""
    return Decimal(f"{minor}E-2")


def multiply(amounts: Integers, numerator: int | Integers, denominator: int | Integers) -> Integers:
    """Return non-negative amounts x numerator / denominator, each rounded to the minor unit.

    If a product could overflow 64 bits, Python's own integers do the work.
    """
    largest = int(amounts.max(initial=1)) * int(np.max(numerator, initial=1))
    if 2 * (largest + int(np.max(denominator, initial=1))) <= _INT64_MAX:
        return np.asarray((2 * amounts * numerator + denominator) // (2 * denominator))
    wide = amounts.astype(object) * np.asarray(numerator, dtype=object)
    return ((2 * wide + denominator) // (2 * denominator)).astype(np.int64)


def rounded(values: NDArray[np.float64]) -> Integers:
    """Round floats to whole numbers. A half that binary arithmetic left a hair short goes up."""
    magnitudes = np.floor(np.abs(values) * (1 + _FLOAT_TOLERANCE) + 0.5)
    return (np.sign(values) * magnitudes).astype(np.int64)


def part(amount: int, numerator: int, denominator: int) -> int:
    """Return amount x numerator / denominator. A refund rounds as the charge that it mirrors."""
    whole = _divide_half_up(abs(amount) * numerator, denominator)
    return -whole if amount < 0 else whole


def total(amounts: Integers) -> int:
    """Return the sum of non-negative amounts, which NumPy alone would let wrap round."""
    if int(amounts.max(initial=0)) * len(amounts) <= _INT64_MAX:
        return int(amounts.sum())
    return sum(amounts.tolist())


def _divide_half_up(numerator: int, denominator: int) -> int:
    return (2 * numerator + denominator) // (2 * denominator)
