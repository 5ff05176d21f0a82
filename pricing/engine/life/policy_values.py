"""A policy's reserve, surrender value and paid-up sum, on each anniversary."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from core.money import Integers, round_half_up
from pricing.engine.arrays import Floats
from pricing.engine.life import rates
from pricing.engine.life.inputs import CalculationInput
from pricing.engine.life.parts import Policies
from pricing.engine.life.rates import Rates
from pricing.engine.life.survival import value_of

Riders = Sequence[tuple[Rates, float, float]]
"""Each one's rates, base and premium."""
Values = tuple[Floats, Floats, Floats]
"""The surrender value, the paid-up sum, and the surrender value once the policy is paid-up."""


class PolicyYear(NamedTuple):
    """Of the main programme. None where there is no such value."""

    year: int
    reserve: Decimal
    surrender_value: Decimal | None
    paid_up_sum: Decimal | None
    paid_up_surrender_value: Decimal | None


def by_year(
    asked: CalculationInput, main: Rates, premium: float, riders: Riders
) -> list[PolicyYear]:
    basis, amount = main.policies.basis, float(asked.sum_insured)
    t = np.arange(1, int(main.policies.n[0]) + (main.kind.term != "life"))
    if not len(t):
        return []
    each, nothing = repeated(main, len(t)), np.full(len(t), np.nan)
    reserve = np.maximum(each.reserve(t), 0) * amount
    with np.errstate(divide="ignore", invalid="ignore"):
        if _rule(main) == "survival-reserve":
            found = _by_survival_reserve(each, t, amount, premium, riders)
        elif _rule(main) == "share":
            value = reserve * _share(asked, each.policies, t)
            found = value, value / value_of(each.design.benefits, t), value
        else:
            is_whole = asked.grants_reserve or _rule(main) == "reserve"
            found = reserve if is_whole else nothing, nothing, nothing
    surrender = found[0] + float(asked.bonus_reserve or 0) - float(asked.arrears or 0)
    surrender = np.where(surrender <= float(basis.nil_surrender), 0, surrender)
    paid_up = (np.where(t < each.policies.m, own, np.nan) for own in found[1:])
    columns = (
        [None if np.isnan(v) else round_half_up(v) for v in own.tolist()]
        for own in (reserve, surrender, *paid_up)
    )
    return [PolicyYear(*row) for row in zip(t.tolist(), *columns, strict=True)]


def keys_read(asked: CalculationInput, main: Rates) -> dict[str, bool]:
    """Whether each key about surrender has a part in the values."""
    rule = _rule(main)
    has_value = rule != "none" or asked.grants_reserve
    return {
        "surrender_share": rule == "share" and not asked.grants_reserve,
        "grants_reserve": rule in ("share", "none"),
        "bonus_reserve": has_value,
        "arrears": has_value,
    }


def repeated(one: Rates, count: int) -> Rates:
    """The same policy so many times, to be valued at as many durations."""
    p = one.policies
    arrays: dict[str, Any] = {
        key: np.repeat(getattr(p, key), count) for key in ("x", "female", "n", "m")
    }
    return rates.price(replace(p, **arrays), is_single=one.is_single)


def _rule(main: Rates) -> Literal["survival-reserve", "share", "reserve", "none"]:
    """What the programme surrenders for."""
    basis = main.policies.basis
    if main.kind.saves and basis.method == "ru-2018":
        return "survival-reserve"
    if main.kind.saves and basis.surrender:
        return "share"
    return "reserve" if main.kind.loaded == "not" else "none"


def _share(asked: CalculationInput, p: Policies, t: Integers) -> Floats:
    """Of the reserve: what is asked for, within the band of the policy years begun."""
    bands = p.basis.surrender
    band = np.searchsorted([each.from_year for each in bands], t, "right") - 1
    low, high = (
        np.array([float(getattr(each, key)) for each in bands])[band] for key in ("low", "high")
    )
    share = np.clip(float(asked.surrender_share or 0), low, high)
    if p.basis.fully_paid_share is not None:
        share = np.where(t >= p.m, float(p.basis.fully_paid_share), share)
    return np.where((t == p.n) | asked.grants_reserve, 1, share)


def _by_survival_reserve(
    each: Rates, t: Integers, amount: float, premium: float, riders: Riders
) -> Values:
    """The method `ru-2018`, with the instalment that is due that day paid."""
    p, f = each.policies, each.loadings["expenses"]
    share = float(p.basis.surrender[0].low)
    survival, annuity = p.life.on_survival(p.n), each.design.premiums.value(t)
    for_survival = amount * survival.value() / ((1 - f) * each.annuity)
    reserve = amount * survival.value(t) - (1 - f) * for_survival * annuity
    due = for_survival / p.k * (t < p.m)
    value = np.where(t == p.n, amount, share * np.maximum(reserve + due - f * premium * annuity, 0))
    kept = [
        (repeated(own, len(t)), base, cost)
        for own, base, cost in riders
        if own.kind.loaded != "waiver"
    ]
    scaled = sum(value_of(own.design.benefits, t) * base / amount for own, base, _ in kept)
    frozen = p.death(0, p.n).value(t) * premium * np.minimum(t, p.m) * bool(each.design.refunds)
    spent = f * (premium + sum(cost for _, _, cost in kept)) * annuity
    unit = survival.value(t) + scaled
    paid_up = np.maximum((reserve - spent - frozen) / unit, 0)
    return value, paid_up, share * (paid_up * unit + frozen) * (paid_up > 0)
