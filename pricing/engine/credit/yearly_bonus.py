"""The formula of the yearly bonus on a loan's reserve."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

import numpy as np

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.reserves_and_refunds import as_days, reserve_on


def bonus_rate(earned: Decimal, kept_back: Decimal, promised: Decimal) -> Decimal:
    """Return a year's yield on investments, less the share kept back and the interest promised."""
    return max(earned * (1 - kept_back) - promised, Decimal(0))


def bonuses(
    price: LoanPrices, rates: Mapping[int, Decimal], day: date, *, since: Days
) -> dict[int, Integers]:
    """Return the bonus of each year that ended before the day.

    It is the year's rate on the mean of its twelve closing reserves. Only the tariffs of
    `ua-credit-2005` earn one, and only `since` their cover began.
    """
    if not price.terms.basis.own_terms:
        return {}
    by_year = {}
    for year in sorted(rates):
        if year >= day.year:
            break
        ends = [dates.last_day(date(year, 1, 1), month) for month in range(1, 13)]
        reserves = [reserve_on(price, end) * (as_days(end) >= since) for end in ends]
        numerator, denominator = rates[year].as_integer_ratio()
        by_year[year] = money.multiply(np.sum(reserves, axis=0), numerator, 12 * denominator)
    return by_year
