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
_AT_A_TIME = 8192


class OwnSchedule(NamedTuple):
    """The bank's own: the share of the loan that is owed from each day on."""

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
    def of(cls, **given: Any) -> "Loans":
        """From sequences, or single values for all. Only what prices a plain loan is needed."""
        count, start = len(given["amount"]), np.array(given["start"], dtype="datetime64[D]")
        defaults = {
            **{"sum_insured": given["amount"], "closed": None, "repayment": ANNUITY},
            **{"interest_only": 0, "payment_day": dates.day_of_month(start), "declared": True},
            "person": np.arange(count),
        }
        schedule = np.full(count, None, dtype=object)
        for index, own in given.pop("schedule", {}).items():
            schedule[index] = own
        kinds = {"rate": float, "female": bool, "declared": bool}
        kinds_of: dict[str, Any] = kinds | dict.fromkeys(("start", "closed"), "datetime64[D]")
        columns = {
            key: np.broadcast_to(np.asarray(value, dtype=kinds_of.get(key, np.int64)), count)
            for key, value in (defaults | given).items()
        }
        return cls(**columns, schedule=schedule)

    def __len__(self) -> int:
        return len(self.amount)

    def take(self, which: Any) -> "Loans":
        return Loans(*(getattr(self, field.name)[which] for field in fields(self)))

    def parts(self) -> Iterator[tuple[slice, "Loans"]]:
        """Few enough at a time for a matrix of loans by months."""
        for first in range(0, len(self), _AT_A_TIME):
            rows = slice(first, first + _AT_A_TIME)
            yield rows, self.take(rows)

    def owed(self, payments: Integers) -> Floats:
        """B(k), the share owed after k payments: a row for each loan, a column for each k."""
        repaying = (self.months - self.interest_only)[:, None]
        made = np.clip(payments - self.interest_only[:, None], 0, repaying)
        rate = np.where(self.repayment == ANNUITY, self.rate / 12, 0)[:, None]
        owed = annuity_owed(rate, repaying, made)
        owed = np.where((self.repayment == BULLET)[:, None], made < repaying, owed)
        for i in np.flatnonzero(self.repayment == OWN):
            own = np.broadcast_to(payments, owed.shape)[i]
            owed[i] = self.schedule[i].on(dates.months_after(self.start[i], own))
            owed[i, own >= self.months[i]] = 0
        return owed

    def owed_on(self, day: date | Days) -> Floats:
        """After any payment due that day. Nothing is owed before the start or after closing."""
        on = np.broadcast_to(np.asarray(day, dtype="datetime64[D]"), len(self))
        made = dates.completed_months(self.start, on, self.payment_day)
        owed = self.owed(made[:, None])[:, 0]
        for i in np.flatnonzero(self.repayment == OWN):
            owed[i] = self.schedule[i].on(on[i])
        return np.where((on < self.start) | (on > self.closed), 0, owed)

    def first_instalment(self) -> Integers:
        """As the rounded schedule has it. It means nothing on the bank's own schedule."""
        rate, months = self.rate / 12, self.months
        interest = money.rounded(self.amount * rate)
        principal = self.amount * (1 - self.owed(np.array([1]))[:, 0])
        is_level = (self.repayment == ANNUITY) & (self.interest_only == 0) & (months > 1)
        return np.where(
            is_level,
            money.rounded(self.amount * rate + principal),
            interest + money.rounded(principal),
        )
