"""When each payment of premium falls due, and how much it is. The first is number 0."""

import numpy as np

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.basis import DEATH
from pricing.engine.credit.pricing import LoanPrices, at_rate
from pricing.engine.credit.programme import MONTHS_PAID_FOR
from pricing.engine.credit.reserves_and_refunds import ByCover


def count(price: LoanPrices) -> Integers:
    """Return how many payments each loan has."""
    months = price.loans.months
    if not price.terms.is_on_balance and price.terms.payment != "single":
        months = np.minimum(months, 12 * price.tariff.paying_years(price.loans))
    return -(-months // _months_paid_for(price))


def due_on(price: LoanPrices, number: Integers) -> Days:
    """Return the day on which a payment is due.

    For the number after the last, it is the day after the last that is paid for.
    """
    loans = price.loans
    return dates.months_after(
        loans.start, np.minimum(number * _months_paid_for(price), loans.months)
    )


def number_on(price: LoanPrices, day: Days) -> Integers:
    """Return the number of the payment that pays for the day."""
    return np.maximum(dates.completed_months(price.loans.start, day), 0) // _months_paid_for(price)


def amounts(price: LoanPrices, number: Integers, drift: Integers | int = 0) -> ByCover:
    """Return a payment's amount for each cover.

    A year's instalments are equal, and its last takes what is left of the year's premium.

    Paid on the balance, `drift` is how far the borrower's share of the debt is above the schedule.
    """
    loans = price.loans
    if price.terms.is_on_balance:
        owed = money.rounded(loans.sum_insured * loans.owed(number[:, None])[:, 0])
        owed = np.clip(owed + drift, 0, loans.sum_insured)
        return {code: at_rate(owed, rate) for code, rate in price.rates.items()}
    parts = 12 // MONTHS_PAID_FOR.get(price.terms.payment, 12)
    place = number % parts
    is_last = (place == parts - 1) | (number == count(price) - 1)

    def part_of(yearly: Integers) -> Integers:
        return np.where(is_last, yearly - place * (yearly // parts), yearly // parts)

    riders = {code: part_of(premium) for code, premium in price.premiums().items() if code != DEATH}
    return {DEATH: part_of(price.premium()) - sum(riders.values()), **riders}


def _months_paid_for(price: LoanPrices) -> Integers:
    """Return the months that one payment pays for."""
    if price.terms.payment == "single":
        return price.loans.months
    return np.full(len(price.loans), MONTHS_PAID_FOR[price.terms.payment])
