"""Priced loans on a day: the benefit, the reserve, the bonus, and the refund if they end then.

A `day` is one date for all the loans, or an array with one for each.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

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
    """All are 0 once cover has ended. Before it starts, the refund is the first payment."""
    early, owed = _on(day) < price.loans.start, refund(price, months_begun(price, day))
    return LoanValuation(
        benefit=benefit_on(price, day),
        reserve=reserve_on(price, day),
        refund=np.where(early, price.first_payment(), owed * _running(price, day)),
    )


def benefit_on(price: LoanPrices, day: date | Days) -> Integers:
    loans, tariff = price.loans, price.tariff
    if isinstance(tariff, LoanBalance) or price.terms.is_on_balance:
        share = loans.owed_on(day)
    else:
        period = np.maximum(periods_begun(price, months_begun(price, day)) - 1, 0)
        share = tariff.benefit(loans, period[:, None])[:, 0]
    return money.rounded(share * loans.sum_insured) * _running(price, day)


def reserve_on(price: LoanPrices, day: date | Days) -> Integers:
    loans, tariff = price.loans, price.tariff
    if isinstance(tariff, Scheduled):
        closing = _on(day).astype("datetime64[M]") - loans.start.astype("datetime64[M]")
        months = np.clip(closing.astype(np.int64), 0, loans.months)
        held = money.rounded(tariff.balance_sheet_reserve(loans, months) * loans.sum_insured)
    else:
        held = _added(_reserves(price, months_begun(price, day)))
    return held * _running(price, day)


def months_begun(price: LoanPrices, day: date | Days) -> Integers:
    """A month that has begun, even that day, counts as used."""
    return np.clip(dates.completed_months(price.loans.start, _on(day)) + 1, 0, price.loans.months)


def periods_begun(price: LoanPrices, months: Integers) -> Integers:
    return -(-months * price.tariff.per_year // 12)


def refund(price: LoanPrices, months: Integers) -> Integers:
    return _added(refunds(price, months))


def refunds(price: LoanPrices, months: Integers, bought: Bought | None = None) -> ByCover:
    """For early repayment with so many months begun, by the programme's method."""
    terms = price.terms
    if terms.refund == "actuarial":
        found = _less_unpaid(price, months, premiums_left(price, periods_begun(price, months)))
    elif terms.refund == "reserve":
        found = _less_unpaid(price, months, surrender_values(price, months))
    else:
        found = _shared_out(price, _unearned(price, months, bought) * (terms.refund != "none"))
    counts = _added(found) > terms.nil_refund
    return {code: amounts * counts for code, amounts in found.items()}


def premiums_left(price: LoanPrices, begun: Integers) -> ByCover:
    """The reserve after so many periods, grossed up and rounded as a rate."""
    return {
        code: at_rate(
            price.loans.sum_insured,
            gross_rate(price.tariff.reserve(code, price.loans, begun), price.terms),
        )
        for code in price.terms.covers
    }


def surrender_values(price: LoanPrices, months: Integers) -> ByCover:
    own = price.terms.basis.own_terms
    return _reserves(price, months, float(own.surrender_share) if own else 1)


def bonus_rate(earned: Decimal, kept_back: Decimal, promised: Decimal) -> Decimal:
    """A year's return on investments, less the share for expenses and the interest promised."""
    return max(earned * (1 - kept_back) - promised, Decimal(0))


def bonuses(
    price: LoanPrices, rates: Mapping[int, Decimal], day: date, *, since: Days
) -> dict[int, Integers]:
    """For each year that ended before the day: its rate on the mean of its twelve closing reserves.

    Only the tariffs of `ua-credit-2005` earn one, and only `since` their cover began.
    """
    found = {}
    for year in (y for y in sorted(rates) if y < day.year and price.terms.basis.own_terms):
        ends = (dates.last_day(date(year, 1, 1), month) for month in range(1, 13))
        held = np.sum([reserve_on(price, end) * (_on(end) >= since) for end in ends], axis=0)
        numerator, denominator = rates[year].as_integer_ratio()
        found[year] = money.multiply(held, numerator, 12 * denominator)
    return found


def _on(day: date | Days) -> Days:
    return np.asarray(day, dtype="datetime64[D]")


def _running(price: LoanPrices, day: date | Days) -> Flags:
    loans, on = price.loans, _on(day)
    elapsed = dates.completed_months(loans.start, on)
    return (on >= loans.start) & (elapsed < loans.months) & ~(on > loans.closed)


def _added(amounts: ByCover) -> Integers:
    return np.sum(list(amounts.values()), axis=0)


def _reserves(price: LoanPrices, months: Integers, share: float = 1) -> ByCover:
    loans, begun = price.loans, periods_begun(price, months)
    return {
        code: money.rounded(share * price.tariff.reserve(code, loans, begun) * loans.sum_insured)
        for code in price.terms.covers
    }


def _shared_out(price: LoanPrices, amounts: Integers) -> ByCover:
    """In proportion to the covers' rates; death takes the remainder."""
    whole = np.maximum(_added(price.rates), 1)
    riders = {c: money.multiply(amounts, r, whole) for c, r in price.rates.items() if c != DEATH}
    return {DEATH: amounts - _added(riders), **riders} if riders else {DEATH: amounts}


def _less_unpaid(price: LoanPrices, months: Integers, values: ByCover) -> ByCover:
    """A reserve takes the whole year's premium as paid, though instalments of it are still due."""
    step = MONTHS_PAID_FOR.get(price.terms.payment, 12)
    if step == 12 or price.terms.is_on_balance:
        return values
    parts, paid = 12 // step, (months - 1) % 12 // step + 1
    is_due = (paid < parts) & (months <= 12 * price.tariff.paying_years(price.loans))
    unpaid = {
        code: (own - paid * (own // parts)) * is_due for code, own in price.premiums().items()
    }
    return {code: np.maximum(value - unpaid[code], 0) for code, value in values.items()}


def _unearned(price: LoanPrices, months: Integers, bought: Bought | None) -> Integers:
    """Of the last payment, by the months that it paid for: evenly, or by the rule of 78."""
    terms, loans = price.terms, price.loans
    if terms.payment == "single":
        paid, gone = bought or (price.premium(), 0)
        span = np.maximum(loans.months - gone, 1)
        left = np.minimum(loans.months - months, span)
    else:
        span = np.full(len(loans), MONTHS_PAID_FOR[terms.payment])
        paid = price.first_payment() * (months <= 12 * price.tariff.paying_years(loans))
        left = np.minimum(-months % span, loans.months - months)
    if terms.refund == "rule-of-78":
        left, span = left * (left + 1), span * (span + 1)
    return money.multiply(paid, left, span)
