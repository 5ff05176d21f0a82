"""A priced register as the public JSON of `price_loans`."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from core import money
from core.money import Integers, from_minor
from credit.loans.underwriting.reason_codes import reason_codes
from credit.registers.reading.register import ParsedRegister
from pricing.engine.credit import explanation, reserves_and_refunds, schedules
from pricing.engine.credit.loans import OWN
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.credit.programme import RATE_UNIT

Result = dict[str, Any]


def loans_as_json(
    register: ParsedRegister, price: LoanPrices, as_of: date | None
) -> Iterator[Result]:
    """Yield each loan, working on a few thousand at a time.

    `price` holds only the loans that are not declined. The others have None for their cover.
    """
    priced_so_far = 0
    for rows, loans in register.loans.parts():
        priced_places = np.flatnonzero(price.is_priced[rows]).tolist()
        part = price.take(slice(priced_so_far, priced_so_far + len(priced_places)))
        priced_so_far += len(priced_places)
        instalments = _amounts(loans.first_instalment())
        columns: dict[str, list[Any]] = {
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
        for key, values in _cover_columns(part, as_of).items():
            column = columns.setdefault(key, [None] * len(loans))
            for place, value in zip(priced_places, values, strict=True):
                column[place] = value
        for row in zip(*columns.values(), strict=True):
            yield dict(zip(columns, row, strict=True))


def loan_details(register: ParsedRegister, price: LoanPrices, position: int) -> Result:
    """Return a loan's schedule and, unless it is declined, its working and its periods of cover."""
    details: Result = {
        "schedule": [_due(due) for due in schedules.schedule(register.loans, position)]
    }
    if not price.is_priced[position]:
        return details
    place = int(price.is_priced[:position].sum())
    days = price.terms.cooling_off_days
    start = register.rows["start"][position]
    details["with_other_loans"] = _amount(price.total[place])
    details["cooling_off_until"] = start + timedelta(days) if days else None
    details["working"] = {
        cover: [vars(step) | {"value": f"{step.value:f}"} for step in steps]
        for cover, steps in explanation.explain(price, place).items()
    }
    details["periods"] = [_period(period) for period in explanation.periods(price, place)]
    return details


def _cover_columns(price: LoanPrices, as_of: date | None) -> dict[str, list[Any]]:
    reasons = reason_codes(price.referrals)
    amounts = {
        "premium": price.premium(),
        "first_payment": price.first_payment(),
        "shortfall": price.shortfall,
    }
    if price.terms.programme.pledge_clause:
        amounts["pledge_premium"] = price.pledge_premium()
    if as_of:
        amounts |= vars(reserves_and_refunds.valuation_on(price, as_of))
    rates = np.sum(list(price.rates.values()), axis=0)
    return {
        "status": ["referred" if codes else "accepted" for codes in reasons],
        "reasons": reasons,
        "rate_per_mille": (rates / (RATE_UNIT // 1000)).tolist(),
        **{key: _amounts(column) for key, column in amounts.items()},
    }


def _due(due: schedules.Due) -> Result:
    return {
        "date": due.day,
        "payment": _amount(due.payment),
        "principal": _amount(due.principal),
        "interest": _amount(due.interest),
        "balance": _amount(due.balance),
    }


def _period(period: explanation.CoverPeriod) -> Result:
    result: Result = {
        "start": period.start,
        "benefit": _amount(period.benefit),
        "refund": _amount(period.refund),
    }
    if period.reserve_parts:
        benefit_reserve, expense_reserve = period.reserve_parts
        result["benefit_reserve"] = _amount(benefit_reserve)
        result["expense_reserve"] = _amount(expense_reserve)
    if period.paid_up is not None:
        result["paid_up"] = _amount(period.paid_up)
    return result


def _amount(minor: int | None) -> str | None:
    return None if minor is None else str(from_minor(minor))


def _amounts(amounts: Integers) -> list[Any]:
    """Format amounts, which must not be negative, more quickly than through `Decimal`."""
    return [f"{minor // 100}.{minor % 100:02d}" for minor in amounts.tolist()]
