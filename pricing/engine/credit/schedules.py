"""One loan's schedule as it is shown: to the minor unit, with the remainder in the last payment."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from core import dates
from core.money import exact, round_half_up
from pricing.engine.credit.loans import ANNUITY, BULLET, OWN, Loans


class Due(NamedTuple):
    """The bank's own schedule gives no interest."""

    day: date
    principal: int
    interest: int | None
    balance: int

    @property
    def payment(self) -> int | None:
        return None if self.interest is None else self.principal + self.interest


def schedule(loans: Loans, i: int) -> list[Due]:
    if loans.repayment[i] == OWN:
        return _own(loans, i)
    balance, months, rate = int(loans.amount[i]), int(loans.months[i]), exact(loans.rate[i]) / 12
    resting = months - 1 if loans.repayment[i] == BULLET else int(loans.interest_only[i])
    is_level = loans.repayment[i] == ANNUITY and rate > 0
    count = months - resting
    each = _whole(
        balance * rate / (1 - (1 + rate) ** -count) if is_level else Fraction(balance, count)
    )
    days = dates.months_after(loans.start[i], np.arange(1, months + 1), loans.payment_day[i])
    lines = []
    for k, day in enumerate(days.tolist(), 1):
        interest = _whole(balance * rate)
        principal = 0 if k <= resting else min(each - interest if is_level else each, balance)
        principal = balance if k == months else principal
        balance -= principal
        lines.append(Due(day, principal, interest, balance))
    return lines


def _own(loans: Loans, i: int) -> list[Due]:
    own, amount = loans.schedule[i], int(loans.amount[i])
    balances = [round(share * amount) for share in own.shares.tolist()]
    steps = zip(own.days.tolist(), [amount, *balances], balances, strict=False)
    return [Due(day, before - after, None, after) for day, before, after in steps]


def _whole(value: Fraction) -> int:
    return int(round_half_up(value, 0))
