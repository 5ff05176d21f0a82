"""Why this premium: each factor, its value and its source, from a price already found."""

import numpy as np

from core.messages import Message, Refusal
from core.money import exact, from_minor, round_half_up
from pricing.engine.basis import Basis, Range
from pricing.engine.explanation_steps import (
    SEXES,
    WorkingStep,
    expenses_step,
    short_number,
    term_step,
)
from pricing.engine.figures import Factors, GroupPrice, RateClass
from pricing.engine.group import factors_and_discounts, rating
from pricing.engine.group.collective import holders_of
from pricing.engine.group.net_rates import flat_parts, net_rate
from pricing.engine.group.plan import Plan


def explain_member(
    price: GroupPrice, plan: Plan, basis: Basis, row: int
) -> dict[str, list[WorkingStep]]:
    """Return the steps from the table to the premium, for each cover of the person in `row`."""
    lines = price.lines
    matches = np.flatnonzero(lines.row == row)
    if not len(matches):
        raise Refusal("There is no member in row %(row)s.", row=row)
    person = int(matches[0])
    age = int(lines.age[person])
    female = bool(lines.female[person])
    working = {}
    for index, code in enumerate(lines.covers.tolist()):
        if (position := int(lines.rate_class[index, person])) >= 0:
            rates = price.figures.covers[code].rates[position]
            working[code] = [
                *_table_rate_steps(basis, plan, code, age, female),
                *explain_rate(price, plan, basis, code, rates),
                *_premium_steps(price, code, rates, index, person),
            ]
    return working


def explain_rate(
    price: GroupPrice, plan: Plan, basis: Basis, code: str, rates: RateClass
) -> list[WorkingStep]:
    """Return the steps from a class's yearly net rate to its printed gross rate."""
    gross = round_half_up(rates.rate_per_mille, rating.RATE_PLACES)
    rounding = Message("× 1,000, rounded half up to 4 decimals")
    return [
        *_net_steps(plan, basis, code, rates),
        *_factor_steps(price.figures.factors, basis, rates.risk_group),
        WorkingStep("rate_per_mille", "=", Message("Gross rate, per mille"), gross, rounding),
    ]


def table_cells(price: GroupPrice, plan: Plan, basis: Basis, code: str) -> list[rating.Cell]:
    """Return the head counts and table rates behind a cover's mean."""
    return rating.cells_of(holders_of(price.lines, code), basis, plan, code)


def rate_source(basis: Basis, code: str) -> Message:
    """Return where a cover's rate comes from."""
    cover = basis.covers[code]
    source = basis.sources[cover.source]
    if cover.table:
        number = cover.table.split("-")[0]
        name = number if number.isdecimal() else cover.table
        return Message("Table %(table)s: %(source)s", table=name, source=source)
    return Message("Flat rate: %(source)s", source=source)


def _table_rate_steps(
    basis: Basis, plan: Plan, code: str, age: int, female: bool
) -> list[WorkingStep]:
    if not basis.covers[code].table:
        return []
    sex = SEXES["female" if female else "male"]
    label = Message("Table rate at age %(age)s, %(sex)s", age=age, sex=sex)
    rate = net_rate(basis, plan, code, age=age, female=female)
    return [WorkingStep("table_rate", "", label, short_number(rate), rate_source(basis, code))]


def _net_steps(plan: Plan, basis: Basis, code: str, rates: RateClass) -> list[WorkingStep]:
    label = Message("Yearly net rate")
    value = short_number(rates.net_rate)
    if basis.covers[code].table:
        return [WorkingStep("net_rate", "", label, value, _how_pooled(plan, rates))]
    first, *others = flat_parts(basis, plan, code)
    if not others:
        return [WorkingStep("net_rate", "", label, value, rate_source(basis, code))]
    return [
        WorkingStep("flat_part", "", *first, rate_source(basis, code)),
        *(WorkingStep("flat_part", "×", name, part) for name, part in others),
        WorkingStep("net_rate", "=", label, value),
    ]


def _how_pooled(plan: Plan, rates: RateClass) -> Message:
    if plan.rate_as:
        return Message(
            "The table rate at age %(age)s, %(sex)s, set by the underwriter for everyone",
            age=plan.rate_as.age,
            sex=SEXES[plan.rate_as.sex],
        )
    if plan.rating == "age":
        return Message("The member's own table rate")
    if plan.rating == "unit-by-sums":
        return Message("Mean of all holders' table rates, weighted by their sums")
    if plan.rating == "unit":
        return Message("Mean of all holders' table rates, by heads")
    return Message(
        "Mean of the table rates of holders aged %(first)s to %(last)s",
        first=rates.from_age,
        last=rates.to_age,
    )


def _factor_steps(factors: Factors, basis: Basis, group: int) -> list[WorkingStep]:
    rules = basis.factors
    hours = factors.hours_per_day
    return [
        _coefficient_step(
            "occupation",
            Message("Occupation, risk group %(group)s", group=group),
            factors.occupation[group],
            rules.occupation[group],
        ),
        _coefficient_step(
            "hours",
            Message("Hours of cover: %(hours)s a day", hours=short_number(hours)),
            factors.hours,
            factors_and_discounts.hours_range(basis, hours),
        ),
        _coefficient_step(
            "adjustment", Message("Adjustment"), factors.adjustment, rules.adjustment
        ),
        term_step(factors.months),
        WorkingStep(
            "instalments",
            "×",
            Message("Instalments"),
            short_number(factors.instalment),
            Message("Payments a year: %(count)s", count=factors.payments_per_year),
        ),
        expenses_step(exact(factors.commission), exact(factors.admin)),
    ]


def _coefficient_step(key: str, label: Message, value: float, allowed: Range) -> WorkingStep:
    source = Message(
        "Allowed %(low)s to %(high)s; default %(default)s",
        low=allowed.low,
        high=allowed.high,
        default=allowed.default,
    )
    return WorkingStep(key, "×", label, short_number(value), source)


def _premium_steps(
    price: GroupPrice, code: str, rates: RateClass, index: int, person: int
) -> list[WorkingStep]:
    lines = price.lines
    amount = from_minor(lines.sums[index, person])
    share = Message(
        "%(share)s%% of the member's sum of %(sum)s",
        share=short_number(exact(price.figures.covers[code].share) * 100),
        sum=from_minor(lines.base_sum[person]),
    )
    rounding = Message(
        "÷ 1,000 = %(exact)s, rounded half up",
        exact=short_number(exact(amount) * exact(rates.rate_per_mille) / 1000),
    )
    return [
        WorkingStep("sum_insured", "×", Message("Sum insured"), amount, share),
        WorkingStep(
            "premium", "=", Message("Premium"), from_minor(lines.premiums[index, person]), rounding
        ),
    ]
