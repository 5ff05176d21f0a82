"""Earned premium. Each result has a row for each premium, and a column for each day asked about."""

import numpy as np

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.arrays import Floats
from pricing.engine.credit.pricing import LoanPrices


def evenly(first: Days, last: Days, days: Days) -> Floats:
    """The share earned by the end of each day, of a premium for the days `first` to `last`."""
    gone = (days - first[:, None]).astype(np.int64) + 1
    return np.clip(gone / np.maximum((last - first).astype(np.int64) + 1, 1)[:, None], 0, 1)


def in_periods(amounts: Integers | Floats, shares: Floats) -> Integers:
    """What is earned from each day to the next. The running total is rounded, so none is lost."""
    return np.diff(money.rounded(amounts[:, None] * shares), prepend=0)


class RunOff:
    """How loans' expected death claims run off, undiscounted: evenly by days within a period."""

    def __init__(self, price: LoanPrices) -> None:
        loans, tariff = price.loans, price.tariff
        self.start, self.count = loans.start, loans.months * tariff.per_year / 12
        self.days = (dates.months_after(loans.start, loans.months) - loans.start).astype(np.int64)
        periods = np.arange(int(np.ceil(self.count.max())) + 1)
        lengths = np.clip(self.count[:, None] - periods, 0, 1)
        benefits, deaths = tariff.benefit(loans, periods), tariff.deaths(loans, periods)
        self.in_whole_period = benefits * deaths
        self.from_period = (self.in_whole_period * lengths)[:, ::-1].cumsum(axis=1)[:, ::-1]
        self.mean_benefit = self.from_period[:, 0] / (deaths * lengths).sum(axis=1)

    def left(self, place: Integers, days: Days) -> Floats:
        """After each of the days, for the loan in each of the places."""
        loan = place[:, None]
        gone = np.clip(((days - self.start[loan]).astype(np.int64) + 1) / self.days[loan], 0, 1)
        period, part = np.divmod(gone * self.count[loan], 1)
        cell = loan, period.astype(np.intp)
        return np.where(gone < 1, self.from_period[cell] - part * self.in_whole_period[cell], 0)
