"""Earned premium. Each result has a row for each premium, and a column for each day asked about."""

import numpy as np

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.arrays import Floats
from pricing.engine.credit.pricing import LoanPrices


def shares_earned(first: Days, last: Days, days: Days) -> Floats:
    """Return the share earned by each day's end, of a premium for the days `first` to `last`."""
    elapsed = (days - first[:, None]).astype(np.int64) + 1
    return np.clip(elapsed / np.maximum((last - first).astype(np.int64) + 1, 1)[:, None], 0, 1)


def in_periods(amounts: Integers | Floats, shares: Floats) -> Integers:
    """Return what is earned between the days. The running total is rounded, so none is lost."""
    return np.diff(money.rounded(amounts[:, None] * shares), prepend=0)


class RunOff:
    """How loans' expected death claims run off, undiscounted: evenly by days within a period."""

    def __init__(self, price: LoanPrices) -> None:
        loans = price.loans
        tariff = price.tariff
        self.start = loans.start
        self.count = loans.months * tariff.per_year / 12
        self.days = (dates.months_after(loans.start, loans.months) - loans.start).astype(np.int64)
        periods = np.arange(int(np.ceil(self.count.max())) + 1)
        lengths = np.clip(self.count[:, None] - periods, 0, 1)
        benefits = tariff.benefit(loans, periods)
        deaths = tariff.deaths(loans, periods)
        self.in_whole_period = benefits * deaths
        self.from_period = (self.in_whole_period * lengths)[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.mean_benefit = self.from_period[:, 0] / (deaths * lengths).sum(axis=1)

    def left(self, place: Integers, days: Days) -> Floats:
        """Return the expected claims left after each of the days, for the loan in each place."""
        loan = place[:, None]
        elapsed = np.clip(((days - self.start[loan]).astype(np.int64) + 1) / self.days[loan], 0, 1)
        period, part = np.divmod(elapsed * self.count[loan], 1)
        cell = loan, period.astype(np.intp)
        return np.where(elapsed < 1, self.from_period[cell] - part * self.in_whole_period[cell], 0)
