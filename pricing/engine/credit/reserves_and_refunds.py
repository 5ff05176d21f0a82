"""Priced loans on a day: the benefit, the reserve, and the refund if they end then.

A `day` is one date for all the loans, or an array with one for each.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.arrays import Flags
from pricing.engine.basis import DEATH
from pricing.engine.credit.pricing import LoanPrices, at_rate, gross_rate
from pricing.engine.credit.programme import MONTHS_PAID_FOR
from pricing.engine.credit.tariffs import LoanBalance, Scheduled

ByCover = dict[str, Integers]
Bought = tuple[Integers, Integers]
"""Single premiums as they were charged, and the months that had gone by then."""


@dataclass(frozen=True)
class LoanValuation:
    benefit: Integers
    reserve: Integers
    refund: Integers


def valuation_on(price: LoanPrices, day: date | Days) -> LoanValuation:
    """Return the benefit, the reserve and the refund on the day.

    All are 0 once cover has ended. Before it starts, the refund is the first payment.
    """
    is_before_start = as_days(day) < price.loans.start
    refund_due = refund(price, months_begun(price, day))
    return LoanValuation(
        benefit=benefit_on(price, day),
        reserve=reserve_on(price, day),
        refund=np.where(
            is_before_start, price.first_payment(), refund_due * _is_running(price, day)
        ),
    )


def benefit_on(price: LoanPrices, day: date | Days) -> Integers:
    """Return what a death on the day would pay."""
    loans = price.loans
    tariff = price.tariff
    if isinstance(tariff, LoanBalance) or price.terms.is_on_balance:
        share = loans.owed_on(day)
    else:
        period = np.maximum(periods_begun(price, months_begun(price, day)) - 1, 0)
        share = tariff.benefit(loans, period[:, None])[:, 0]
    return money.rounded(share * loans.sum_insured) * _is_running(price, day)


def reserve_on(price: LoanPrices, day: date | Days) -> Integers:
    """Return the reserve on the day; for a fixed schedule, at the close of its month."""
    loans = price.loans
    tariff = price.tariff
    if isinstance(tariff, Scheduled):
        closing = as_days(day).astype("datetime64[M]") - loans.start.astype("datetime64[M]")
        months = np.clip(closing.astype(np.int64), 0, loans.months)
        reserve = money.rounded(tariff.balance_sheet_reserve(loans, months) * loans.sum_insured)
    else:
        reserve = _add_covers(_reserves(price, months_begun(price, day)))
    return reserve * _is_running(price, day)


def months_begun(price: LoanPrices, day: date | Days) -> Integers:
    """Return the months of cover used. A month that has begun, even that day, counts."""
    return np.clip(
        dates.completed_months(price.loans.start, as_days(day)) + 1, 0, price.loans.months
    )


def periods_begun(price: LoanPrices, months: Integers) -> Integers:
    """Return how many of the tariff's periods have begun within so many months."""
    return -(-months * price.tariff.per_year // 12)


def refund(price: LoanPrices, months: Integers) -> Integers:
    """Return the total of `refunds`."""
    return _add_covers(refunds(price, months))


def refunds(price: LoanPrices, months: Integers, bought: Bought | None = None) -> ByCover:
    """Return each cover's refund with so many months begun, by the programme's method."""
    terms = price.terms
    if terms.refund == "actuarial":
        values = premiums_left(price, periods_begun(price, months))
        by_cover = _less_unpaid_instalments(price, months, values)
    elif terms.refund == "reserve":
        by_cover = _less_unpaid_instalments(price, months, surrender_values(price, months))
    else:
        by_cover = _share_among_covers(
            price, _unearned(price, months, bought) * (terms.refund != "none")
        )
    is_worth_paying = _add_covers(by_cover) > terms.nil_refund
    return {code: amounts * is_worth_paying for code, amounts in by_cover.items()}


def premiums_left(price: LoanPrices, begun: Integers) -> ByCover:
    """Return the reserve after so many periods, grossed up and rounded as a rate."""
    return {
        code: at_rate(
            price.loans.sum_insured,
            gross_rate(price.tariff.reserve(code, price.loans, begun), price.terms),
        )
        for code in price.terms.covers
    }


def surrender_values(price: LoanPrices, months: Integers) -> ByCover:
    """Return each cover's reserve, or the share of it that the tariff pays on surrender."""
    own_terms = price.terms.basis.own_terms
    return _reserves(price, months, float(own_terms.surrender_share) if own_terms else 1)


def as_days(day: date | Days) -> Days:
    """Return one date, or an array of them, as NumPy days."""
    return np.asarray(day, dtype="datetime64[D]")


def _is_running(price: LoanPrices, day: date | Days) -> Flags:
    loans = price.loans
    days = as_days(day)
    elapsed = dates.completed_months(loans.start, days)
    return (days >= loans.start) & (elapsed < loans.months) & ~(days > loans.closed)


def _add_covers(amounts: ByCover) -> Integers:
    return np.sum(list(amounts.values()), axis=0)


def _reserves(price: LoanPrices, months: Integers, share: float = 1) -> ByCover:
    loans = price.loans
    begun = periods_begun(price, months)
    return {
        code: money.rounded(share * price.tariff.reserve(code, loans, begun) * loans.sum_insured)
        for code in price.terms.covers
    }


def _share_among_covers(price: LoanPrices, amounts: Integers) -> ByCover:
    """Split amounts in proportion to the covers' rates; death takes the remainder."""
    total_rate = np.maximum(_add_covers(price.rates), 1)
    riders = {
        code: money.multiply(amounts, rate, total_rate)
        for code, rate in price.rates.items()
        if code != DEATH
    }
    return {DEATH: amounts - _add_covers(riders), **riders} if riders else {DEATH: amounts}


def _less_unpaid_instalments(price: LoanPrices, months: Integers, values: ByCover) -> ByCover:
    """Take off the year's instalments that are still due, which a reserve counts as paid."""
    months_each = MONTHS_PAID_FOR.get(price.terms.payment, 12)
    if months_each == 12 or price.terms.is_on_balance:
        return values
    parts = 12 // months_each
    paid = (months - 1) % 12 // months_each + 1
    is_due = (paid < parts) & (months <= 12 * price.tariff.paying_years(price.loans))
    unpaid = {
        code: (premium - paid * (premium // parts)) * is_due
        for code, premium in price.premiums().items()
    }
    return {code: np.maximum(value - unpaid[code], 0) for code, value in values.items()}


def _unearned(price: LoanPrices, months: Integers, bought: Bought | None) -> Integers:
    """Return the last payment's unused part, by its months: evenly, or by the rule of 78."""
    terms = price.terms
    loans = price.loans
    if terms.payment == "single":
        paid, months_before = bought or (price.premium(), 0)
        span = np.maximum(loans.months - months_before, 1)
        left = np.minimum(loans.months - months, span)
    else:
        span = np.full(len(loans), MONTHS_PAID_FOR[terms.payment])
        paid = price.first_payment() * (months <= 12 * price.tariff.paying_years(loans))
        left = np.minimum(-months % span, loans.months - months)
    if terms.refund == "rule-of-78":
        left = left * (left + 1)
        span = span * (span + 1)
    return money.multiply(paid, left, span)
