"""A programme's month: the entries booked in it, added up. A closed month never changes."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import Any, cast

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from core import dates
from core.activity import audit, inbox
from core.documents import letterhead
from core.jobs import batches
from core.messages import Message
from credit.banks import setup
from credit.models import Certificate, Programme, Statement, Totals
from credit.models.statements import KINDS, StoredTotals, sums
from ledger.billing import invoicing
from ledger.models import Entry

SUBTOTAL_AFTER_ENTRIES = 2000
"""An open month's subtotals are stored again once it has more new entries than this."""
DUE_IN = timedelta(days=14)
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
        setup.lock(statement.programme)
        last_id = Entry.objects.latest("pk").pk
    still_open = Statement.objects.filter(pk=statement.pk, closed_on=None)
    still_open.update(subtotals=statement.add_up(pk__lte=last_id), added_to=last_id)


def close_ended(as_of: date) -> None:
    """Close every month that has ended, each programme's oldest first."""
    batches.try_each(Programme.objects.all(), lambda programme: _close_months(programme, as_of))


def _close_months(programme: Programme, as_of: date) -> None:
    ended = programme.statements.filter(closed_on=None, month__lt=as_of.replace(day=1))
    while statement := ended.order_by("month").first():
        _close(statement, as_of)


@transaction.atomic
def _close(statement: Statement, today: date) -> None:
    """Invoice the month, copy in all that it prints, and open the next."""
    programme = statement.programme
    setup.lock(programme)
    if Statement.objects.filter(pk=statement.pk).exclude(closed_on=None).exists():
        return
    statement.subtotals = statement.added_to = None  # What is invoiced is added up afresh.
    totals = statement.figures
    account = programme.account
    account.closed_through = statement.last_day
    account.save()
    title = Message("Statement for %(month)s", month=f"{statement.month:%m.%Y}")
    statement.party = programme.bank.as_party
    statement.letterhead = letterhead.current()
    statement.invoice = invoicing.invoice(
        account, totals.net_due, title, due_on=today + DUE_IN, today=today, payer=statement.party
    )
    statement.totals = cast(StoredTotals, asdict(totals))
    statement.closed_on = today
    statement.save()
    programme.statements.create(month=dates.add_months(statement.month, 1), opening=totals.closing)
    audit.record(None, "statement.closed", statement, Message("Month closed"))
    had_entries = totals != Totals(0, 0, 0, 0, opening=totals.opening)
    if had_entries:
        text = Message(
            "%(statement)s is ready: %(programme)s", statement=title, programme=programme.name
        )
        inbox.notify(setup.back_office_of(programme.bank), text, statement.get_absolute_url())
