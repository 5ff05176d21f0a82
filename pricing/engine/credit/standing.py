"""Priced loans on a day: the debt, the benefit, the reserve, and the refund if they end then."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from core import dates, money
from core.money import Integers
from pricing.engine.credit.basis import home_acceptance
from pricing.engine.credit.pricing import Price, at_rate, gross_rate
from pricing.engine.credit.programme import HOME, MONTHS_PAID_FOR
from pricing.engine.credit.tariffs import LoanBalance, Scheduled


@dataclass(frozen=True)
class Standing:
    benefit: Integers
    reserve: Integers
    refund: Integers


def standing_on(price: Price, day: date) -> Standing:
    """All are 0 once cover has ended. Before it starts, the refund is the first payment."""
    loans, tariff, on = price.loans, price.tariff, np.datetime64(day, "D")
    months = months_begun(price, day)
    elapsed = dates.completed_months(loans.start, on)
    running = (on >= loans.start) & (elapsed < loans.months) & ~(on > loans.closed)
    if isinstance(tariff, LoanBalance) or price.terms.is_on_balance:
        share = loans.owed_on(day)
    else:
        share = tariff.benefit(loans, np.maximum(periods_begun(price, months) - 1, 0)[:, None])[
            :, 0
        ]
    if isinstance(tariff, Scheduled):
        closing = (on.astype("datetime64[M]") - loans.start.astype("datetime64[M]")).astype(
            np.int64
        )
        held = tariff.balance_sheet_reserve(loans, np.clip(closing, 0, loans.months))
        reserve = money.rounded(held * loans.sum_insured)
    else:
        reserve = _reserves(price, months)
    return Standing(
        benefit=money.rounded(share * loans.sum_insured) * running,
        reserve=reserve * running,
        refund=np.where(on < loans.start, price.first_payment(), refund(price, months) * running),
    )


def months_begun(price: Price, day: date) -> Integers:
    """A month that has begun, even that day, counts as used."""
    elapsed = dates.completed_months(price.loans.start, np.datetime64(day, "D"))
    return np.clip(elapsed + 1, 0, price.loans.months)


def periods_begun(price: Price, months: Integers) -> Integers:
    return -(-months * price.tariff.per_year // 12)


def refund(price: Price, months: Integers) -> Integers:
    """For early repayment with so many months begun, by the programme's method."""
    terms, loans = price.terms, price.loans
    if terms.refund == "actuarial":
        begun = periods_begun(price, months)
        rates = (gross_rate(price.tariff.reserve(c, loans, begun), terms) for c in terms.covers)
        found = np.sum([at_rate(loans.sum_insured, rate) for rate in rates], axis=0)
    elif terms.refund == "reserve":
        own = terms.basis.own_terms
        found = _reserves(price, months, float(own.surrender_share) if own else 1)
    else:
        found = _unearned(price, months) * (terms.refund != "none")
    nil = terms.converted(home_acceptance().nil_refund, HOME) or 0
    return np.where(found > nil, found, 0)


def _reserves(price: Price, months: Integers, share: float = 1) -> Integers:
    loans, begun = price.loans, periods_begun(price, months)
    each = (price.tariff.reserve(code, loans, begun) for code in price.terms.covers)
    return np.sum([money.rounded(share * held * loans.sum_insured) for held in each], axis=0)


def _unearned(price: Price, months: Integers) -> Integers:
    """Of the last payment, by the months that it paid for: evenly, or by the rule of 78."""
    terms, loans = price.terms, price.loans
    if terms.payment == "single":
        paid, span, left = price.premium(), loans.months, loans.months - months
    else:
        span = np.full(len(loans), MONTHS_PAID_FOR[terms.payment])
        paid = price.first_payment() * (months <= 12 * price.tariff.paying_years(loans))
        left = np.minimum(-months % span, loans.months - months)
    if terms.refund == "rule-of-78":
        left, span = left * (left + 1), span * (span + 1)
    return money.multiply(paid, left, span)
