"""The cooling-off period: its last day, and how late a cancellation may be recorded."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from core.messages import Conflict, Refusal
from credit.models import Certificate

RECORD_CANCELLATION_WITHIN = timedelta(days=62)
"""Counted from a cooling-off period's end: time for the next monthly round of paperwork."""


def cooling_off_until(certificates: Iterable[Certificate]) -> date | None:
    """Return the last day of cooling-off, counted from the first day of one borrower's cover."""
    first = next((certificate for certificate in certificates if certificate.has_document), None)
    if first is None or not first.version.terms.cooling_off_days:
        return None
    return first.covered_from + timedelta(first.version.terms.cooling_off_days)


def check_cancellation(chain: Sequence[Certificate], on: date, today: date) -> None:
    """Refuse to cancel one borrower's cover that has begun, unless it is within the period."""
    if not any(c.has_document and c.covered_from <= today for c in chain):
        return
    until = cooling_off_until(chain)
    if until is None:
        raise Conflict("This programme has no cooling-off period.")
    if on > until:
        raise Refusal("The cooling-off period ended on %(day)s.", field="on", day=until)
    record_by = until + RECORD_CANCELLATION_WITHIN
    if today > record_by:
        raise Conflict("A cancellation had to be recorded by %(day)s.", day=record_by)
