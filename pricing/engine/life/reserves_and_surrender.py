"""A policy's reserve, surrender value and paid-up sum, on each anniversary."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from core.money import Integers, round_half_up
from pricing.engine.arrays import Floats
from pricing.engine.life import rates
from pricing.engine.life.designs import Policies
from pricing.engine.life.inputs import CalculationInput
from pricing.engine.life.rates import Rates
from pricing.engine.life.survival import value_of

Riders = Sequence[tuple[Rates, float, float]]
"""Each one's rates, base and premium."""


class Values(NamedTuple):
    """The surrender value, the paid-up sum, and the surrender value once the policy is paid-up."""

    surrender: Floats
    paid_up_sum: Floats
    paid_up_surrender: Floats


class PolicyYear(NamedTuple):
    """The main programme's values at a year's end. None where there is no such value."""

    year: int
    reserve: Decimal
    surrender_value: Decimal | None
    paid_up_sum: Decimal | None
    paid_up_surrender_value: Decimal | None

    def to_json(self) -> dict[str, Any]:
        amounts = self._asdict()
        del amounts["year"]
        texts = {key: None if amount is None else str(amount) for key, amount in amounts.items()}
        return {"year": self.year, **texts}


def by_year(
    inputs: CalculationInput, main: Rates, premium: float, riders: Riders
) -> list[PolicyYear]:
    """Return the main programme's values at each duration `t`, in whole years."""
    amount = float(inputs.sum_insured)
    t = np.arange(1, int(main.policies.n[0]) + (main.kind.term != "life"))
    if not len(t):
        return []
    copies = repeated(main, len(t))
    reserve = np.maximum(copies.reserve(t), 0) * amount
    rule = _surrender_rule(main)
    with np.errstate(divide="ignore", invalid="ignore"):
        if rule == "survival-reserve":
            values = _by_survival_reserve(copies, t, amount, premium, riders)
        elif rule == "share":
            value = reserve * _surrender_share(inputs, copies.policies, t)
            values = Values(value, value / value_of(copies.design.benefits, t), value)
        else:
            nothing = np.full(len(t), np.nan)
            has_value = inputs.grants_reserve or rule == "reserve"
            values = Values(reserve if has_value else nothing, nothing, nothing)
    surrender = values.surrender + float(inputs.bonus_reserve or 0) - float(inputs.arrears or 0)
    is_paying = t < copies.policies.m
    columns = [
        reserve,
        np.where(surrender <= float(main.policies.basis.nil_surrender), 0, surrender),
        np.where(is_paying, values.paid_up_sum, np.nan),
        np.where(is_paying, values.paid_up_surrender, np.nan),
    ]
    return [PolicyYear(*row) for row in zip(t.tolist(), *map(_to_amounts, columns), strict=True)]


def keys_read(inputs: CalculationInput, main: Rates) -> dict[str, bool]:
    """Return whether each key about surrender has a part in the values."""
    rule = _surrender_rule(main)
    has_value = rule != "none" or inputs.grants_reserve
    return {
        "surrender_share": rule == "share" and not inputs.grants_reserve,
        "grants_reserve": rule in ("share", "none"),
        "bonus_reserve": has_value,
        "arrears": has_value,
    }


def repeated(policy: Rates, count: int) -> Rates:
    """Return the same policy so many times, to be valued at as many durations."""
    p = policy.policies
    arrays: dict[str, Any] = {
        key: np.repeat(getattr(p, key), count) for key in ("x", "female", "n", "m")
    }
    return rates.price(replace(p, **arrays), is_single=policy.is_single)


def _surrender_rule(main: Rates) -> Literal["survival-reserve", "share", "reserve", "none"]:
    """Return what the programme surrenders for."""
    basis = main.policies.basis
    if main.kind.saves and basis.method == "ru-2018":
        return "survival-reserve"
    if main.kind.saves and basis.surrender:
        return "share"
    return "reserve" if main.kind.loaded == "not" else "none"


def _surrender_share(inputs: CalculationInput, p: Policies, t: Integers) -> Floats:
    """Return the share of the reserve: as asked, within the band of the policy years begun."""
    bands = p.basis.surrender
    index = np.searchsorted([band.from_year for band in bands], t, "right") - 1
    low = np.array([float(band.low) for band in bands])[index]
    high = np.array([float(band.high) for band in bands])[index]
    share = np.clip(float(inputs.surrender_share or 0), low, high)
    if p.basis.fully_paid_share is not None:
        share = np.where(t >= p.m, float(p.basis.fully_paid_share), share)
    return np.where((t == p.n) | inputs.grants_reserve, 1, share)


def _by_survival_reserve(
    copies: Rates, t: Integers, amount: float, premium: float, riders: Riders
) -> Values:
    """Return the values by the method `ru-2018`, with the instalment due that day paid.

    Only the reserve for survival counts. `f` is the share of a premium for expenses.
    """
    p = copies.policies
    f = copies.loadings["expenses"]
    share = float(p.basis.surrender[0].low)
    survival = p.life.on_survival(p.n)
    annuity = copies.design.premiums.value(t)
    for_survival = amount * survival.value() / ((1 - f) * copies.annuity)
    reserve = amount * survival.value(t) - (1 - f) * for_survival * annuity
    due = for_survival / p.k * (t < p.m)
    value = np.where(t == p.n, amount, share * np.maximum(reserve + due - f * premium * annuity, 0))
    kept_riders = [
        (repeated(rider, len(t)), base, cost)
        for rider, base, cost in riders
        if rider.kind.loaded != "waiver"
    ]
    rider_benefits = sum(
        value_of(rider.design.benefits, t) * base / amount for rider, base, _ in kept_riders
    )
    refunds_due = (
        p.death(0, p.n).value(t) * premium * np.minimum(t, p.m) * bool(copies.design.refunds)
    )
    expenses_left = f * (premium + sum(cost for _, _, cost in kept_riders)) * annuity
    unit_cost = survival.value(t) + rider_benefits
    paid_up = np.maximum((reserve - expenses_left - refunds_due) / unit_cost, 0)
    return Values(value, paid_up, share * (paid_up * unit_cost + refunds_due) * (paid_up > 0))


def _to_amounts(column: Floats) -> list[Decimal | None]:
    return [None if np.isnan(value) else round_half_up(value) for value in column.tolist()]
