"""Closing a programme's month: its invoice, and when that is due."""

from dataclasses import asdict
from datetime import date, timedelta
from typing import cast

from django.db import transaction

from core import dates
from core.activity import audit, inbox
from core.documents import letterhead
from core.jobs import batches
from core.messages import Message
from credit.banks import bank_users, programme_terms
from credit.models import Programme, Statement, Totals
from credit.models.statements import StoredTotals
from ledger.billing import invoicing

DUE_IN = timedelta(days=14)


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
    programme_terms.lock(programme)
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
        inbox.notify(bank_users.back_office_of(programme.bank), text, statement.get_absolute_url())
