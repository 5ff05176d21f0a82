"""The running loans that a complete register leaves out: finding, flagging and reporting them."""

from collections.abc import Collection
from datetime import date

from django.db.models import Q
from django.urls import reverse

from core.activity import inbox
from core.db import bulk
from core.messages import Message
from credit.models import Bank, Loan, Register, Status


def find_missing(register: Register, keys: Collection[str | None]) -> list[int]:
    """Return the ids of running loans that a complete register neither lists nor closes."""
    if not register.is_complete:
        return []
    day = register.as_of
    listed = set(keys)
    running = register.programme.loans.filter(
        Q(seen_on=None) | Q(seen_on__lt=day),
        status__in=(Status.IN_FORCE, Status.REFERRED),
        start__lte=day,
        closed_on=None,
    ).filter(certificates__covered_until__gt=day)
    pairs = running.order_by().values_list("pk", "key").iterator(bulk.BATCH)
    return sorted({pk for pk, key in pairs if key not in listed})


def flag(loan_ids: Collection[int], day: date) -> None:
    """Mark the open loans as missing on the day, unless a later register has done so."""
    for ids in bulk.chunks(loan_ids):
        running = Loan.objects.filter(pk__in=ids, closed_on=None)
        running.exclude(missing_on__gt=day).update(missing_on=day)


def notify_owner(bank: Bank, count: int) -> None:
    """Tell the bank's owner at the insurer how many loans are missing."""
    text = Message(
        "Loans missing from the register of %(bank)s: %(count)s", bank=bank.name, count=count
    )
    inbox.notify([bank.owner], text, f"{reverse('loans')}?missing=on&bank={bank.pk}")
