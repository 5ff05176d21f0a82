"""The share of the staff who must join, and which members are referred to an underwriter."""

from collections.abc import Mapping
from decimal import Decimal

import numpy as np

from core.money import Integers, to_minor
from pricing.engine.basis import DEATH, AcceptanceRules, Basis
from pricing.engine.figures import REASONS, Participation
from pricing.engine.group.lives import Lives

Sums = Mapping[str, Integers]
"""Each person's sum for each cover code."""


def participation(members: int, staff: int | None, rules: AcceptanceRules) -> Participation | None:
    """Return the share of the staff who are members, and the share required."""
    if staff is None:
        return None
    bands = [band for band in rules.participation if band.from_staff <= staff]
    required = bands[-1].share if bands else None
    return Participation(
        staff=staff,
        share=members / staff,
        required=required,
        met=required is None or members >= required * staff,
    )


def referral_reasons(
    lives: Lives,
    sums: Sums,
    limit: Decimal | None,
    basis: Basis,
    *,
    yearly_income: Integers,
    elsewhere: Sums,
) -> Integers:
    """Return, for each person, a bit for each of `REASONS` that applies. Unknown income is 0."""
    rules = basis.underwriting
    nobody = np.zeros(len(lives), dtype=bool)
    totals = {
        code: sums[code] + elsewhere.get(code, 0) for code in rules.life_limits if code in sums
    }
    above_life_limits = [
        (sums[code] > 0) & (total > to_minor(rules.life_limits[code]))
        for code, total in totals.items()
    ]
    applies = {
        "above-free-cover-limit": nobody if limit is None else sums[DEATH] > to_minor(limit),
        "age": lives.age > basis.acceptance.oldest_without_evidence,
        "no-declaration": nobody if lives.declared is None else ~lives.declared,
        "small-group": ~nobody if limit is None else nobody,
        "accumulation": np.any(above_life_limits, axis=0),
        "income-multiple": nobody,
        "reinsurer": totals[DEATH] > to_minor(rules.reinsurer.standard),
    }
    if limit is None:
        largest = yearly_income * [rules.income_multiple(age) or 0 for age in lives.age.tolist()]
        applies["income-multiple"] = (largest > 0) & (totals[DEATH] > largest)
    bits = [applies[code].astype(np.int64) << bit for bit, code in enumerate(REASONS)]
    return np.sum(bits, axis=0)


def sum_without_evidence(
    sums: Mapping[str, int], limit: Decimal | None, basis: Basis, elsewhere: Mapping[str, int]
) -> int:
    """Return the largest death sum, with riders in proportion, that is within every limit."""
    rules = basis.underwriting
    ceilings = [sums[DEATH], to_minor(limit or Decimal(0))]
    limits = [*rules.life_limits.items(), (DEATH, rules.reinsurer.standard)]
    for code, amount in limits:
        if sums.get(code):
            room = to_minor(amount) - elsewhere.get(code, 0)
            ceilings.append(room * sums[DEATH] // sums[code])
    return max(min(ceilings), 0)
