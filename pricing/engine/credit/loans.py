"""Loans as arrays, and what is still owed on them. Balances here are never rounded."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core import dates, money
from core.dates import Days
from core.money import Integers
from pricing.engine.arrays import Flags, Floats
from pricing.engine.formulas import annuity_owed

REPAYMENTS = ("annuity", "equal-principal", "bullet", "own")
ANNUITY, EQUAL_PRINCIPAL, BULLET, OWN = range(4)
_BATCH_SIZE = 8192
_DTYPES: dict[str, Any] = {
    "rate": float,
    "female": bool,
    "declared": bool,
    "start": "datetime64[D]",
    "closed": "datetime64[D]",
}


class OwnSchedule(NamedTuple):
    """The bank's own schedule: the share of the loan that is owed from each day on."""

    days: Days
    shares: Floats

    def on(self, days: Days) -> Floats:
        return np.append(1.0, self.shares)[np.searchsorted(self.days, days, side="right")]


@dataclass(frozen=True)
class Loans:
    """One entry for each borrower of each loan. `rate` is nominal and yearly, as a share.

    `person` numbers the borrowers, so that one's loans add up. `closed` is NaT for a running loan.
    """

    amount: Integers
    sum_insured: Integers
    rate: Floats
    months: Integers
    start: Days
    closed: Days
    repayment: Integers
    interest_only: Integers
    payment_day: Integers
    schedule: NDArray[Any]
    age: Integers
    female: Flags
    declared: Flags
    person: Integers

    @classmethod
    def of(cls, **values: Any) -> "Loans":
        """Make loans from sequences, or single values for all.

        Only what prices a plain loan is needed. `schedule` holds an `OwnSchedule` by loan's index.
        """
        count = len(values["amount"])
        start = np.array(values["start"], dtype="datetime64[D]")
        defaults = {
            "sum_insured": values["amount"],
            "closed": None,
            "repayment": ANNUITY,
            "interest_only": 0,
            "payment_day": dates.day_of_month(start),
            "declared": True,
            "person": np.arange(count),
        }
        schedules = np.full(count, None, dtype=object)
        for index, schedule in values.pop("schedule", {}).items():
            schedules[index] = schedule
        columns = {
            key: np.broadcast_to(np.asarray(value, dtype=_DTYPES.get(key, np.int64)), count)
            for key, value in (defaults | values).items()
        }
        return cls(**columns, schedule=schedules)

    def __len__(self) -> int:
        return len(self.amount)

    def take(self, which: Any) -> "Loans":
        """Return the loans that an index, a slice or a mask selects."""
        return Loans(*(getattr(self, field.name)[which] for field in fields(self)))

    def parts(self) -> Iterator[tuple[slice, "Loans"]]:
        """Yield the loans in batches that are small enough for a matrix of loans by months."""
        for first in range(0, len(self), _BATCH_SIZE):
            rows = slice(first, first + _BATCH_SIZE)
            yield rows, self.take(rows)

    def owed(self, payments: Integers) -> Floats:
        """Return B(k), the share owed after k payments: a row for each loan, a column each k."""
        repaying = (self.months - self.interest_only)[:, None]
        repaid = np.clip(payments - self.interest_only[:, None], 0, repaying)
        rate = np.where(self.repayment == ANNUITY, self.rate / 12, 0)[:, None]
        owed = annuity_owed(rate, repaying, repaid)
        owed = np.where((self.repayment == BULLET)[:, None], repaid < repaying, owed)
        for i in np.flatnonzero(self.repayment == OWN):
            months = np.broadcast_to(payments, owed.shape)[i]
            owed[i] = self.schedule[i].on(dates.months_after(self.start[i], months))
            owed[i, months >= self.months[i]] = 0
        return owed

    def owed_on(self, day: date | Days) -> Floats:
        """Return the share owed after any payment due that day.

        Nothing is owed before the start or after closing.
        """
        days = np.broadcast_to(np.asarray(day, dtype="datetime64[D]"), len(self))
        payments = dates.completed_months(self.start, days, self.payment_day)
        owed = self.owed(payments[:, None])[:, 0]
        for i in np.flatnonzero(self.repayment == OWN):
            owed[i] = self.schedule[i].on(days[i])
        return np.where((days < self.start) | (days > self.closed), 0, owed)

    def first_instalment(self) -> Integers:
        """Return the loan's first payment, as the rounded schedule has it.

        It means nothing on the bank's own schedule.
        """
        rate = self.rate / 12
        months = self.months
        interest = money.rounded(self.amount * rate)
        principal = self.amount * (1 - self.owed(np.array([1]))[:, 0])
        is_level = (self.repayment == ANNUITY) & (self.interest_only == 0) & (months > 1)
        return np.where(
            is_level,
            money.rounded(self.amount * rate + principal),
            interest + money.rounded(principal),
        )
