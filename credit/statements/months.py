"""A programme's month: the entries booked in it, added up. A closed month never changes."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import Any

from django.db import transaction
from django.db.models import OuterRef, QuerySet, Subquery

from core import dates
from core.activity import audit, inbox
from core.documents import letterhead
from core.jobs import batches
from core.messages import Message
from core.models import Role
from credit.banks import setup
from credit.models import Certificate, Programme, Statement, Totals
from credit.models.statements import KINDS, sums
from ledger.billing import invoicing
from ledger.models import Entry

SUBTOTAL_AFTER_ENTRIES = 2000
DUE_IN = timedelta(days=14)
Kind = Entry.Kind
PARTS = ("premiums", "refunds", "commission", "clawback")


def lines(statement: Statement) -> QuerySet[Any]:
    """Its premiums, refunds and commission, each with its `certificate` and `borrower`."""
    own = Certificate.objects.filter(pk=OuterRef("subject_id"))
    found = statement.entries.filter(kind__in=(Kind.PREMIUM, Kind.COMMISSION)).order_by("pk")
    return found.annotate(
        certificate=Subquery(own.values("number")),
        borrower=Subquery(own.values("name")),
        loan_id=Subquery(own.values("loan_id")),
    )


def part_of(entry: Entry) -> str:
    return PARTS[2 * (entry.kind == Kind.COMMISSION) + (entry.amount < 0)]


def filter_by_part(entries: QuerySet[Any], part: str) -> QuerySet[Any]:
    return entries.filter(KINDS[part][0])


def net_of(entry: Entry) -> int:
    """What the line adds to the net due."""
    return entry.amount if entry.kind == Kind.PREMIUM else -entry.amount


def by_loan(statement: Statement) -> QuerySet[Any]:
    """Each loan's number, then its `PARTS`."""
    found = statement.entries.filter(kind__in=(Kind.PREMIUM, Kind.COMMISSION))
    return found.values_list("reference").annotate(**sums(*PARTS)).order_by("reference")


def add_up_open_months() -> None:
    """So that a page adds up only the entries that have come since."""
    open_months = Statement.objects.filter(closed_on=None).select_related("programme__account")
    batches.try_each(open_months, _add_up)


def _add_up(statement: Statement) -> None:
    later = statement.entries.filter(pk__gt=statement.added_to or 0).order_by()
    if not later[SUBTOTAL_AFTER_ENTRIES:].exists():
        return
    with transaction.atomic():  # Once its writers are done, no lower number can appear.
        setup.lock(statement.programme)
        last = Entry.objects.latest("pk").pk
    same = Statement.objects.filter(pk=statement.pk, closed_on=None)
    same.update(subtotals=statement.added_up(pk__lte=last), added_to=last)


def close_ended(as_of: date) -> None:
    """Close every month that has ended, each programme's oldest first."""
    batches.try_each(Programme.objects.all(), lambda programme: _close_months(programme, as_of))


def _close_months(programme: Programme, as_of: date) -> None:
    ended = programme.statements.filter(closed_on=None, month__lt=as_of.replace(day=1))
    while statement := ended.order_by("month").first():
        _close(statement, as_of)


@transaction.atomic
def _close(statement: Statement, today: date) -> None:
    programme = statement.programme
    setup.lock(programme)
    if Statement.objects.filter(pk=statement.pk).exclude(closed_on=None).exists():
        return
    statement.subtotals = statement.added_to = None  # What is invoiced is added up afresh.
    found, account = statement.figures, programme.account
    account.closed_through = statement.last_day
    account.save()
    text = Message("Statement for %(month)s", month=f"{statement.month:%m.%Y}")
    statement.party, statement.letterhead = programme.bank.as_party, letterhead.current()
    statement.invoice = invoicing.invoice(
        account, found.net_due, text, due_on=today + DUE_IN, today=today, payer=statement.party
    )
    statement.totals, statement.closed_on = asdict(found), today
    statement.save()
    programme.statements.create(month=dates.add_months(statement.month, 1), opening=found.closing)
    audit.record(None, "statement.closed", statement, Message("Month closed"))
    if found != Totals(0, 0, 0, 0, opening=found.opening):
        office = setup.users_of(programme.bank).filter(role=Role.BACK_OFFICE)
        told = Message(
            "%(statement)s is ready: %(programme)s", statement=text, programme=programme.name
        )
        inbox.notify(office, told, statement.get_absolute_url())
