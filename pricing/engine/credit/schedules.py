"""One loan's schedule as it is shown: to the minor unit, with the remainder in the last payment."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from core import dates
from core.money import exact, round_half_up, rounded
from pricing.engine.credit.loans import ANNUITY, BULLET, OWN, Loans


class Due(NamedTuple):
    """One line of a schedule. The bank's own schedule gives no interest."""

    day: date
    principal: int
    interest: int | None
    balance: int

    @property
    def payment(self) -> int | None:
        return None if self.interest is None else self.principal + self.interest


def schedule(loans: Loans, index: int) -> list[Due]:
    """Return each payment of the loan at `index`."""
    if loans.repayment[index] == OWN:
        return _banks_schedule(loans, index)
    balance = int(loans.amount[index])
    months = int(loans.months[index])
    rate = exact(loans.rate[index]) / 12
    is_bullet = loans.repayment[index] == BULLET
    interest_only = months - 1 if is_bullet else int(loans.interest_only[index])
    repaying = months - interest_only
    is_level = loans.repayment[index] == ANNUITY and rate > 0
    if is_level:
        instalment = _round(balance * rate / (1 - (1 + rate) ** -repaying))
    else:
        instalment = _round(Fraction(balance, repaying))
    days = dates.months_after(
        loans.start[index], np.arange(1, months + 1), loans.payment_day[index]
    )
    lines = []
    for month, day in enumerate(days.tolist(), 1):
        interest = _round(balance * rate)
        if month == months:
            principal = balance
        elif month <= interest_only:
            principal = 0
        else:
            principal = min(instalment - interest if is_level else instalment, balance)
        balance -= principal
        lines.append(Due(day, principal, interest, balance))
    return lines


def _banks_schedule(loans: Loans, index: int) -> list[Due]:
    days, shares = loans.schedule[index]
    amount = int(loans.amount[index])
    balances = rounded(shares * amount).tolist()
    steps = zip(days.tolist(), [amount, *balances], balances, strict=False)
    return [Due(day, before - after, None, after) for day, before, after in steps]


def _round(value: Fraction) -> int:
    return int(round_half_up(value, 0))
