"""A programme's month: the entries booked in it, added up. A closed month never changes."""

from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from core.jobs import batches
from credit.banks import programme_terms
from credit.models import Certificate, Statement
from credit.models.statements import KINDS, sums
from ledger.models import Entry

SUBTOTAL_AFTER_ENTRIES = 2000
"""An open month's subtotals are stored again once it has more new entries than this."""
Kind = Entry.Kind
PARTS = ("premiums", "refunds", "commission", "clawback")


def lines(statement: Statement) -> QuerySet[Any]:
    """Return its premiums, refunds and commission, each with its `certificate` and `borrower`."""
    certificate = Certificate.objects.filter(pk=OuterRef("subject_id"))
    return (
        _net_due_entries(statement)
        .order_by("pk")
        .annotate(
            certificate=Subquery(certificate.values("number")),
            borrower=Subquery(certificate.values("name")),
            loan_id=Subquery(certificate.values("loan_id")),
        )
    )


def part_of(entry: Entry) -> str:
    """Return which of `PARTS` a line belongs to."""
    if entry.kind == Kind.COMMISSION:
        return "clawback" if entry.amount < 0 else "commission"
    return "refunds" if entry.amount < 0 else "premiums"


def filter_by_part(entries: QuerySet[Any], part: str) -> QuerySet[Any]:
    """Return the entries that belong to one of `PARTS`."""
    return entries.filter(KINDS[part].entries)


def net_of(entry: Entry) -> int:
    """Return what the line adds to the net due."""
    return entry.amount if entry.kind == Kind.PREMIUM else -entry.amount


def by_loan(statement: Statement) -> QuerySet[Any]:
    """Return a row for each loan: its number, then its `PARTS`."""
    numbers = _net_due_entries(statement).values_list("reference")
    return numbers.annotate(**sums(*PARTS)).order_by("reference")


def _net_due_entries(statement: Statement) -> QuerySet[Entry]:
    return statement.entries.filter(kind__in=(Kind.PREMIUM, Kind.COMMISSION))


def add_up_open_months() -> None:
    """Store busy months' subtotals, so that a page adds up only the entries that come later."""
    open_months = Statement.objects.filter(closed_on=None).select_related("programme__account")
    batches.try_each(open_months, _store_subtotals)


def _store_subtotals(statement: Statement) -> None:
    new_entries = statement.entries.filter(pk__gt=statement.added_to or 0).order_by()
    if not new_entries[SUBTOTAL_AFTER_ENTRIES:].exists():
        return
    with transaction.atomic():  # Once its writers are done, no lower number can appear.
        programme_terms.lock(statement.programme)
        last_id = Entry.objects.latest("pk").pk
    still_open = Statement.objects.filter(pk=statement.pk, closed_on=None)
    still_open.update(subtotals=statement.add_up(pk__lte=last_id), added_to=last_id)
