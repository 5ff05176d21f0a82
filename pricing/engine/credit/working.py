"""Why one loan's premium is what it is, and its benefit and refund period by period."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from core import dates, money
from core.messages import Message
from core.money import from_minor
from pricing.engine.credit import valuation
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT
from pricing.engine.credit.tariffs import Flat, Scheduled
from pricing.engine.steps import SEXES, WorkingStep, expenses_step, short_number, term_step

_BENEFITS = {
    "level": Message("the sum insured"),
    "annual-decreasing": Message("the balance of a yearly annuity at the loan's rate"),
    "loan-balance": Message("each month's opening balance"),
}


class CoverPeriod(NamedTuple):
    """`reserve_parts`, for benefits and expenses, and `paid_up` are those of `ua-credit-2005`."""

    start: date
    benefit: int
    refund: int
    reserve_parts: tuple[int, int] | None = None
    paid_up: int | None = None


def explain(price: LoanPrices, i: int) -> dict[str, list[WorkingStep]]:
    """For each cover of the i-th priced loan, the steps from the table to the premium."""
    one = price.take([i])
    return {code: [*_net(one, code), *_gross(one, code)] for code in price.terms.covers}


def periods(price: LoanPrices, i: int) -> list[CoverPeriod]:
    """The refund and the reserve are those once the period has begun."""
    tariff, term = price.tariff, int(price.loans.months[i])
    by_months = price.terms.refund in ("pro-rata", "rule-of-78")
    months = np.arange(0, term, 1 if by_months else 12 // tariff.per_year)
    each = price.take([i] * len(months))
    loans, begun = each.loans, valuation.periods_begun(each, months + 1)

    def amounts(shares: np.ndarray) -> list[int]:
        return list(money.rounded(shares * loans.sum_insured).tolist())

    columns: list[list[Any]] = [
        dates.months_after(loans.start, months).tolist(),
        [*amounts(tariff.benefit(loans, begun[:, None] - 1)[:, 0])],
        valuation.refund(each, months + 1).tolist(),
    ]
    if isinstance(tariff, Scheduled):
        columns.append(list(zip(*map(amounts, tariff.reserve_parts(loans, begun)), strict=True)))
        if price.terms.payment != "single":
            columns.append([*amounts(tariff.paid_up(loans, begun))])
    return [CoverPeriod(*row) for row in zip(*columns, strict=True)]


def _net(one: LoanPrices, cover: str) -> Iterator[WorkingStep]:
    tariff, terms, loans, start = one.tariff, one.terms, one.loans, np.zeros(1, dtype=np.int64)
    table = Message(
        "Table %(table)s at age %(age)s, %(sex)s, and %(interest)s%% interest: %(source)s",
        table=terms.rules.tables[cover],
        age=int(loans.age[0]),
        sex=SEXES["female" if loans.female[0] else "male"],
        interest=short_number(terms.interest_of(cover) * 100),
        source=terms.basis.source,
    )
    table = _with_loading(one, cover, table)
    if isinstance(tariff, Flat):
        yield from _flat(one, tariff, cover, table)
        return
    single = short_number(tariff.benefits_left(cover, loans, start)[0])
    if isinstance(tariff, Scheduled):
        deaths, in_force = tariff.parts(loans, start)
        how = Message(
            "%(factor)s × A(0) of %(deaths)s + %(expenses)s × a(0) of %(in_force)s. %(table)s",
            factor=tariff.own.benefit_factor,
            deaths=short_number(deaths[0]),
            expenses=tariff.own.yearly_expenses,
            in_force=short_number(in_force[0]),
            table=table,
        )
    else:
        how = Message(
            "It pays %(what)s. %(table)s", what=_BENEFITS[terms.programme.tariff], table=table
        )
    yield WorkingStep("single_rate", "", Message("Present value of the benefits"), single, how)
    if terms.payment != "single":
        years = Message("Years of premiums: %(years)s", years=int(tariff.paying_years(loans)[0]))
        annuity = short_number(tariff.premiums_left(cover, loans, start)[0])
        yield WorkingStep("annuity", "÷", Message("Life annuity-due"), annuity, years)
        factor = terms.instalment_factor
        yield WorkingStep("instalments", "×", Message("Instalments"), factor)


def _with_loading(one: LoanPrices, cover: str, source: Message) -> Message:
    if not (loading := one.terms.loadings.get(cover)):
        return source
    return Message(
        "%(source)s. Loaded by %(percent)s%%, and by %(per_mille)s per mille a year",
        source=source,
        percent=Decimal(loading.percent),
        per_mille=Decimal(loading.per_mille),
    )


def _flat(one: LoanPrices, tariff: Flat, cover: str, table: Message) -> Iterator[WorkingStep]:
    agreed = Message("Agreed") if one.terms.programme.flat_rate else Message("The borrowers' mean")
    agreed = _with_loading(one, cover, agreed)
    rate = short_number(tariff.yearly_rate(cover, one.loans)[0])
    yield WorkingStep(
        "net_rate", "", Message("Yearly net rate"), rate, agreed if cover == "death" else table
    )
    yield term_step(1 if one.terms.is_on_balance else int(one.loans.months[0]))


def _gross(one: LoanPrices, cover: str) -> Iterator[WorkingStep]:
    terms = one.terms
    expenses = expenses_step(terms.commission, terms.admin)
    if terms.basis.own_terms:
        own = Message("1 − the tariff's own loading")
        expenses = replace(expenses, value=short_number(terms.kept), source=own)
    yield expenses
    rate = Decimal(int(one.rates[cover][0]) * 1000) / RATE_UNIT
    rounding = Message(
        "× 1,000, rounded half up; decimals: %(places)s", places=terms.basis.rate_places
    )
    yield WorkingStep("rate_per_mille", "=", Message("Gross rate, per mille"), rate, rounding)
    yield WorkingStep(
        "sum_insured", "×", Message("Sum insured"), from_minor(one.loans.sum_insured[0])
    )
    label, how = Message("Premium"), Message("÷ 1,000, rounded half up")
    premium = one.premiums()[cover][0]
    if terms.is_on_balance:
        label = Message("The first month's premium")
        premium = replace(one, rates={cover: one.rates[cover]}).first_payment()[0]
    yield WorkingStep("premium", "=", label, from_minor(premium), how)
