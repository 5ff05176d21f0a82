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
from pricing.engine.basis import DEATH
from pricing.engine.credit import reserves_and_refunds
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT
from pricing.engine.credit.tariffs import Flat, Scheduled
from pricing.engine.explanation_steps import (
    SEXES,
    WorkingStep,
    expenses_step,
    short_number,
    term_step,
)

_BENEFITS = {
    "level": Message("the sum insured"),
    "annual-decreasing": Message("the balance of a yearly annuity at the loan's rate"),
    "loan-balance": Message("each month's opening balance"),
}


class CoverPeriod(NamedTuple):
    """One period's values.

    `reserve_parts`, for benefits and expenses, and `paid_up` are those of `ua-credit-2005`.
    """

    start: date
    benefit: int
    refund: int
    reserve_parts: tuple[int, int] | None = None
    paid_up: int | None = None


def explain(price: LoanPrices, index: int) -> dict[str, list[WorkingStep]]:
    """Return the steps from the table to the premium, for each cover of the loan at `index`."""
    loan = price.take([index])
    return {
        code: [*_net_steps(loan, code), *_gross_steps(loan, code)] for code in price.terms.covers
    }


def periods(price: LoanPrices, index: int) -> list[CoverPeriod]:
    """Return a loan's values in each period. The refund and reserve are those once it has begun."""
    tariff = price.tariff
    term = int(price.loans.months[index])
    by_months = price.terms.refund in ("pro-rata", "rule-of-78")
    months = np.arange(0, term, 1 if by_months else 12 // tariff.per_year)
    copies = price.take([index] * len(months))
    loans = copies.loans
    begun = reserves_and_refunds.periods_begun(copies, months + 1)

    def amounts(shares: np.ndarray) -> list[int]:
        return list(money.rounded(shares * loans.sum_insured).tolist())

    columns: list[list[Any]] = [
        dates.months_after(loans.start, months).tolist(),
        amounts(tariff.benefit(loans, begun[:, None] - 1)[:, 0]),
        reserves_and_refunds.refund(copies, months + 1).tolist(),
    ]
    if isinstance(tariff, Scheduled):
        for_benefits, for_expenses = tariff.reserve_parts(loans, begun)
        columns.append(list(zip(amounts(for_benefits), amounts(for_expenses), strict=True)))
        if price.terms.payment != "single":
            columns.append(amounts(tariff.paid_up(loans, begun)))
    return [CoverPeriod(*row) for row in zip(*columns, strict=True)]


def _net_steps(price: LoanPrices, cover: str) -> Iterator[WorkingStep]:
    """Yield the steps to the net rate. Here and below, `price` holds one loan."""
    tariff = price.tariff
    loans = price.loans
    table = _table_source(price, cover)
    if isinstance(tariff, Flat):
        yield from _flat_steps(price, tariff, cover, table)
        return
    start = np.zeros(1, dtype=np.int64)
    single = short_number(tariff.benefits_left(cover, loans, start)[0])
    source = _benefits_source(price, table)
    yield WorkingStep("single_rate", "", Message("Present value of the benefits"), single, source)
    if price.terms.payment != "single":
        years = Message("Years of premiums: %(years)s", years=int(tariff.paying_years(loans)[0]))
        annuity = short_number(tariff.premiums_left(cover, loans, start)[0])
        yield WorkingStep("annuity", "÷", Message("Life annuity-due"), annuity, years)
        yield WorkingStep("instalments", "×", Message("Instalments"), price.terms.instalment_factor)


def _table_source(price: LoanPrices, cover: str) -> Message:
    terms = price.terms
    table = Message(
        "Table %(table)s at age %(age)s, %(sex)s, and %(interest)s%% interest: %(source)s",
        table=terms.rules.tables[cover],
        age=int(price.loans.age[0]),
        sex=SEXES["female" if price.loans.female[0] else "male"],
        interest=short_number(terms.interest_of(cover) * 100),
        source=terms.basis.source,
    )
    return _with_loading(price, cover, table)


def _benefits_source(price: LoanPrices, table: Message) -> Message:
    tariff = price.tariff
    if not isinstance(tariff, Scheduled):
        benefit = _BENEFITS[price.terms.programme.tariff]
        return Message("It pays %(what)s. %(table)s", what=benefit, table=table)
    deaths, in_force = tariff.parts(price.loans, np.zeros(1, dtype=np.int64))
    return Message(
        "%(factor)s × A(0) of %(deaths)s + %(expenses)s × a(0) of %(in_force)s. %(table)s",
        factor=tariff.own_terms.benefit_factor,
        deaths=short_number(deaths[0]),
        expenses=tariff.own_terms.yearly_expenses,
        in_force=short_number(in_force[0]),
        table=table,
    )


def _with_loading(price: LoanPrices, cover: str, source: Message) -> Message:
    if not (loading := price.terms.loadings.get(cover)):
        return source
    return Message(
        "%(source)s. Loaded by %(percent)s%%, and by %(per_mille)s per mille a year",
        source=source,
        percent=Decimal(loading.percent),
        per_mille=Decimal(loading.per_mille),
    )


def _flat_steps(
    price: LoanPrices, tariff: Flat, cover: str, table: Message
) -> Iterator[WorkingStep]:
    agreed = (
        Message("Agreed") if price.terms.programme.flat_rate else Message("The borrowers' mean")
    )
    agreed = _with_loading(price, cover, agreed)
    rate = short_number(tariff.yearly_rate(cover, price.loans)[0])
    yield WorkingStep(
        "net_rate", "", Message("Yearly net rate"), rate, agreed if cover == DEATH else table
    )
    yield term_step(1 if price.terms.is_on_balance else int(price.loans.months[0]))


def _gross_steps(price: LoanPrices, cover: str) -> Iterator[WorkingStep]:
    terms = price.terms
    expenses = expenses_step(terms.commission, terms.admin)
    if terms.basis.own_terms:
        own_loading = Message("1 − the tariff's own loading")
        expenses = replace(expenses, value=short_number(terms.kept), source=own_loading)
    yield expenses
    rate = Decimal(int(price.rates[cover][0]) * 1000) / RATE_UNIT
    rounding = Message(
        "× 1,000, rounded half up; decimals: %(places)s", places=terms.basis.rate_places
    )
    yield WorkingStep("rate_per_mille", "=", Message("Gross rate, per mille"), rate, rounding)
    yield WorkingStep(
        "sum_insured", "×", Message("Sum insured"), from_minor(price.loans.sum_insured[0])
    )
    label = Message("Premium")
    source = Message("÷ 1,000, rounded half up")
    premium = price.premiums()[cover][0]
    if terms.is_on_balance:
        label = Message("The first month's premium")
        premium = replace(price, rates={cover: price.rates[cover]}).first_payment()[0]
    yield WorkingStep("premium", "=", label, from_minor(premium), source)
