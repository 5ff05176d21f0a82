"""Priced loans as the public JSON."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from core import money
from core.money import Integers, from_minor
from credit.loans.reasons import reason_codes
from credit.registers.reading.register import ParsedRegister
from pricing.engine.credit import schedules, valuation, working
from pricing.engine.credit.loans import OWN
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT

Result = dict[str, Any]


def loans_as_json(
    register: ParsedRegister, price: LoanPrices, as_of: date | None
) -> Iterator[Result]:
    """A declined loan has None for each figure of its cover. Made a few thousand at a time."""
    done = 0
    for rows, loans in register.loans.parts():
        is_priced = price.is_priced[rows]
        own = price.take(slice(done, done + int(is_priced.sum())))
        done += len(own.loans)
        instalments = _amounts(loans.first_instalment())
        columns = {
            "loan": register.rows["loan"][rows],
            "row": register.rows["row"][rows],
            "status": ["declined"] * len(loans),
            "reasons": reason_codes({code: flags[rows] for code, flags in price.declines.items()}),
            "age": loans.age.tolist(),
            "sum_insured": _amounts(loans.sum_insured),
            "instalment": np.where(loans.repayment == OWN, np.array(None), instalments).tolist(),
        }
        if as_of:
            columns["balance"] = _amounts(money.rounded(loans.amount * loans.owed_on(as_of)))
        positions = np.flatnonzero(is_priced).tolist()
        for key, values in _of_cover(own, as_of).items():
            column = columns.setdefault(key, [None] * len(loans))
            for position, value in zip(positions, values, strict=True):
                column[position] = value
        for row in zip(*columns.values(), strict=True):
            yield dict(zip(columns, row, strict=True))


def _of_cover(price: LoanPrices, as_of: date | None) -> dict[str, list[Any]]:
    reasons = reason_codes(price.referrals)
    amounts = {
        "premium": price.premium(),
        "first_payment": price.first_payment(),
        "shortfall": price.shortfall,
    }
    if price.terms.programme.pledge_clause:
        amounts["pledge_premium"] = price.pledge_premium()
    if as_of:
        amounts |= vars(valuation.valuation_on(price, as_of))
    return {
        "status": ["referred" if own else "accepted" for own in reasons],
        "reasons": reasons,
        "rate_per_mille": (
            np.sum(list(price.rates.values()), axis=0) / (RATE_UNIT // 1000)
        ).tolist(),
        **{key: _amounts(column) for key, column in amounts.items()},
    }


def loan_details(register: ParsedRegister, price: LoanPrices, position: int) -> Result:
    """The loan's schedule and, unless it is declined, its working and its periods of cover."""
    found: Result = {
        "schedule": [
            {
                "date": due.day,
                **{
                    key: _amount(getattr(due, key))
                    for key in ("payment", "principal", "interest", "balance")
                },
            }
            for due in schedules.schedule(register.loans, position)
        ]
    }
    if price.is_priced[position]:
        i, days = int(price.is_priced[:position].sum()), price.terms.cooling_off_days
        found["with_other_loans"] = _amount(price.total[i])
        found["cooling_off_until"] = (
            register.rows["start"][position] + timedelta(days) if days else None
        )
        found["working"] = {
            code: [vars(step) | {"value": f"{step.value:f}"} for step in steps]
            for code, steps in working.explain(price, i).items()
        }
        found["periods"] = [_period(period) for period in working.periods(price, i)]
    return found


def _period(period: working.CoverPeriod) -> Result:
    amounts = {"benefit": period.benefit, "refund": period.refund}
    amounts |= zip(("benefit_reserve", "expense_reserve"), period.reserve_parts or (), strict=False)
    amounts |= {} if period.paid_up is None else {"paid_up": period.paid_up}
    return {"start": period.start, **{key: _amount(value) for key, value in amounts.items()}}


def _amount(minor: int | None) -> str | None:
    return None if minor is None else str(from_minor(minor))


def _amounts(amounts: Integers) -> list[Any]:
    return [f"{minor // 100}.{minor % 100:02d}" for minor in amounts.tolist()]
