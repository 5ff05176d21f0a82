"""Each person's sum insured, by the plan's one rule."""

from itertools import compress

import numpy as np

from core.messages import Message, Refusal, short_list
from core.money import LARGEST_AMOUNT, Integers, multiply, to_minor
from pricing.engine.arrays import Flags
from pricing.engine.group.lives import Lives, by_category
from pricing.engine.group.plan import SalaryPeriod, SumInsured

_LACKING = {
    "salary_multiple": Message("a salary"),
    "by_category": Message("a category that has an amount"),
    "by_service": Message("a joining date"),
    "census": Message("a sum insured in the list"),
}


def base_sums(lives: Lives, rule: SumInsured, insured: Flags) -> Integers:
    """Return the sums that covers take shares of, after floor and cap; 0 for the uninsured."""
    sums = _sums_by_rule(lives, rule)
    lacking = insured & (sums <= 0)
    if lacking.any():
        raise _no_sum_refusal(lives, rule, lacking)
    if rule.floor:
        sums = np.maximum(sums, to_minor(rule.floor))
    if rule.cap:
        sums = np.minimum(sums, to_minor(rule.cap))
    return np.where(insured, sums, 0)


def check_size(sums: Integers, lives: Lives) -> None:
    """Refuse a sum that is above the largest amount."""
    too_large = sums > to_minor(LARGEST_AMOUNT)
    if too_large.any():
        raise Refusal(
            "A sum insured may be at most %(limit)s (rows %(rows)s).",
            field="sum_insured",
            limit=LARGEST_AMOUNT,
            rows=short_list(lives.rows[too_large][:11].tolist()),
        )


def salary_period(rule: SumInsured, of_list: SalaryPeriod | None) -> SalaryPeriod:
    """Return the plan's period, or else the list's. Refuse if neither says."""
    period = rule.salary_period or of_list
    if period is None:
        raise Refusal(
            "Say whether the salaries in the list are monthly or yearly.",
            field="sum_insured.salary_period",
        )
    return period


def yearly_income(lives: Lives, rule: SumInsured) -> Integers:
    """Return each person's salary for a year; 0 where it, or its period, is not known."""
    period = rule.salary_period or lives.salary_period
    if lives.salary is None or period is None:
        return np.zeros(len(lives), dtype=np.int64)
    return lives.salary * (12 if period == "monthly" else 1)


def _sums_by_rule(lives: Lives, rule: SumInsured) -> Integers:
    zeros = np.zeros(len(lives), dtype=np.int64)
    if rule.flat is not None:
        return zeros + to_minor(rule.flat)
    if rule.salary_multiple is not None:
        if lives.salary is None or not lives.salary.any():
            return zeros
        salary_period(rule, lives.salary_period)
        return multiply(yearly_income(lives, rule), *rule.salary_multiple.as_integer_ratio())
    if rule.by_category is not None:
        return by_category(
            lives, {name: to_minor(amount) for name, amount in rule.by_category.items()}
        )
    if rule.by_service is not None:
        if lives.service is None:
            return zeros
        amounts = np.array([0, *(to_minor(band.amount) for band in rule.by_service)])
        starts = [band.from_years for band in rule.by_service]
        return amounts[np.searchsorted(starts, lives.service, side="right")]
    return zeros if lives.sum_insured is None else lives.sum_insured


def _no_sum_refusal(lives: Lives, rule: SumInsured, lacking: Flags) -> Refusal:
    if lives.indicative:
        return Refusal(
            "Head counts allow one sum for everyone, or a multiple if you give the mean salary.",
            field="sum_insured",
        )
    names = sorted(set(compress(lives.category or (), lacking)) - {""})
    if rule.by_category is not None and names:
        return Refusal(
            "These categories have no sum: %(names)s.", field="sum_insured", names=short_list(names)
        )
    return Refusal(
        "This rule for sums needs %(what)s for each member. Without one: %(count)s"
        " (rows %(rows)s).",
        field="sum_insured",
        what=_LACKING[rule.rule],
        count=int(lacking.sum()),
        rows=short_list(lives.rows[lacking][:11].tolist()),
    )
