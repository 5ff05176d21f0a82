"""Why this premium: each factor, its value and its source, from a price already found."""

import numpy as np

from core.messages import Message, Refusal
from core.money import exact, from_minor, round_half_up
from pricing.engine.basis import Basis, Range
from pricing.engine.figures import Factors, GroupPrice, RateClass
from pricing.engine.group import rating, terms
from pricing.engine.group.collective import holders_of
from pricing.engine.group.net_rates import flat_parts, net_rate
from pricing.engine.group.plan import Plan
from pricing.engine.steps import SEXES, WorkingStep, expenses_step, short_number, term_step


def explain_member(
    price: GroupPrice, plan: Plan, basis: Basis, row: int
) -> dict[str, list[WorkingStep]]:
    """For each cover that the person in `row` holds, the steps from the table to their premium."""
    lines = price.lines
    found = np.flatnonzero(lines.row == row)
    if not len(found):
        raise Refusal("There is no member in row %(row)s.", row=row)
    i = int(found[0])
    working = {}
    for k, code in enumerate(lines.covers.tolist()):
        if (position := int(lines.rate_class[k, i])) >= 0:
            rates = price.figures.covers[code].rates[position]
            working[code] = [
                *_own_rate(basis, plan, code, int(lines.age[i]), bool(lines.female[i])),
                *explain_rate(price, plan, basis, code, rates),
                *_premium(price, code, rates, k, i),
            ]
    return working


def explain_rate(
    price: GroupPrice, plan: Plan, basis: Basis, code: str, rates: RateClass
) -> list[WorkingStep]:
    """The steps from a class's yearly net rate to its printed gross rate."""
    gross = round_half_up(rates.rate_per_mille, rating.RATE_PLACES)
    rounding = Message("× 1,000, rounded half up to 4 decimals")
    return [
        *_net_steps(plan, basis, code, rates),
        *_factor_steps(price.figures.factors, basis, rates.risk_group),
        WorkingStep("rate_per_mille", "=", Message("Gross rate, per mille"), gross, rounding),
    ]


def table_cells(price: GroupPrice, plan: Plan, basis: Basis, code: str) -> list[rating.Cell]:
    """The head counts and table rates behind a cover's mean."""
    k = price.lines.index_of(code)
    holders = holders_of(price.lines, k, price.lines.rate_class[k] >= 0)
    return rating.cells_of(holders, basis, plan, code)


def credit(basis: Basis, code: str) -> Message:
    cover = basis.covers[code]
    source = basis.sources[cover.source]
    if cover.table:
        number = cover.table.split("-")[0]
        name = number if number.isdecimal() else cover.table
        return Message("Table %(table)s: %(source)s", table=name, source=source)
    return Message("Flat rate: %(source)s", source=source)


def _own_rate(basis: Basis, plan: Plan, code: str, age: int, female: bool) -> list[WorkingStep]:
    if not basis.covers[code].table:
        return []
    sex = SEXES["female" if female else "male"]
    label = Message("Table rate at age %(age)s, %(sex)s", age=age, sex=sex)
    rate = net_rate(basis, plan, code, age=age, female=female)
    return [WorkingStep("table_rate", "", label, short_number(rate), credit(basis, code))]


def _net_steps(plan: Plan, basis: Basis, code: str, rates: RateClass) -> list[WorkingStep]:
    label, value = Message("Yearly net rate"), short_number(rates.net_rate)
    if basis.covers[code].table:
        return [WorkingStep("net_rate", "", label, value, _how_pooled(plan, rates))]
    parts = flat_parts(basis, plan, code)
    if len(parts) == 1:
        return [WorkingStep("net_rate", "", label, value, credit(basis, code))]
    return [
        *(
            WorkingStep(
                "flat_part", "×" if n else "", name, part, None if n else credit(basis, code)
            )
            for n, (name, part) in enumerate(parts)
        ),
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
    rules, hours = basis.factors, factors.hours_per_day
    return [
        _coefficient(
            "occupation",
            Message("Occupation, risk group %(group)s", group=group),
            factors.occupation[group],
            rules.occupation[group],
        ),
        _coefficient(
            "hours",
            Message("Hours of cover: %(hours)s a day", hours=short_number(hours)),
            factors.hours,
            terms.hours_range(basis, hours),
        ),
        _coefficient("adjustment", Message("Adjustment"), factors.adjustment, rules.adjustment),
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


def _coefficient(key: str, label: Message, value: float, allowed: Range) -> WorkingStep:
    source = Message(
        "Allowed %(low)s to %(high)s; default %(default)s",
        low=allowed.low,
        high=allowed.high,
        default=allowed.default,
    )
    return WorkingStep(key, "×", label, short_number(value), source)


def _premium(price: GroupPrice, code: str, rates: RateClass, k: int, i: int) -> list[WorkingStep]:
    lines = price.lines
    amount = from_minor(lines.sums[k, i])
    share = Message(
        "%(share)s%% of the member's sum of %(sum)s",
        share=short_number(exact(price.figures.covers[code].share) * 100),
        sum=from_minor(lines.base_sum[i]),
    )
    rounding = Message(
        "÷ 1,000 = %(exact)s, rounded half up",
        exact=short_number(exact(amount) * exact(rates.rate_per_mille) / 1000),
    )
    return [
        WorkingStep("sum_insured", "×", Message("Sum insured"), amount, share),
        WorkingStep("premium", "=", Message("Premium"), from_minor(lines.premiums[k, i]), rounding),
    ]
