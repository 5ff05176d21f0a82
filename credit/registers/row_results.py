"""What became of each row of a register, and the tally of those results."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db.models import Count, Sum

from core.db import bulk
from core.messages import Message
from credit.models import Line, Loan, Register

Tally = Counter[str]
"""The count of rows for each `Line.Outcome`, and their `premium` and `refund` in minor units."""


@dataclass(slots=True)
class RowResult:
    """A row's line, before it is stored."""

    row: int
    number: str
    outcome: str
    loan: Loan | None = None
    premium: int = 0
    refund: int = 0
    notes: Sequence[Message] = ()


def write_lines(register: Register, results: Iterable[RowResult]) -> None:
    """Store the results as the register's lines."""
    columns = ["register_id", "row", "number", "loan_id", "outcome", "premium", "refund", "notes"]
    bulk.insert(Line, columns, (_line_values(register.pk, result) for result in results))


def tally(results: Iterable[RowResult]) -> Tally:
    """Add up results that are in memory."""
    totals = Tally()
    for result in results:
        totals[result.outcome] += 1
        totals["premium"] += result.premium
        totals["refund"] += result.refund
    return totals


def stored_tally(register: Register) -> Tally:
    """Add up the register's stored lines, which several runs may have written."""
    totals = Tally()
    outcomes = register.lines.order_by().values_list("outcome")
    groups = outcomes.annotate(Count("pk"), Sum("premium"), Sum("refund"))
    for outcome, count, premium, refund in groups:
        totals.update({outcome: count, "premium": premium, "refund": refund})
    return totals


def _line_values(register_id: int, result: RowResult) -> tuple[object, ...]:
    loan_id = result.loan and result.loan.pk
    notes = json.dumps([note.to_json() for note in result.notes]) if result.notes else None
    return (
        register_id,
        result.row,
        result.number,
        loan_id,
        result.outcome,
        result.premium,
        result.refund,
        notes,
    )
