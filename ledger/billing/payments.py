"""Recording payments received, and reversing them."""

from datetime import date, timedelta

from django.db import transaction

from core.activity import audit
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import Changes, User
from core.money import from_minor
from ledger import entries
from ledger.billing.arrears import statement
from ledger.models import Account, Entry

EARLIEST_PAYMENT = timedelta(days=366)
"""Before the first invoice: any earlier is taken for a slip in the year."""


@transaction.atomic
def receive(
    account: Account, amount: int, *, on: date, reference: str, today: date, by: User | None
) -> Entry | None:
    """Record a payment received. A negative amount is an overpayment sent back."""
    revisions.lock(account)
    if not amount:
        raise Refusal("The amount must not be zero.", field="amount")
    first = account.invoices.first()
    billed_from = min(first.issued_on, first.due_on) if first else today
    earliest = billed_from - EARLIEST_PAYMENT
    if not earliest <= on <= today:
        raise Refusal(
            "The date must not be in the future, nor before %(day)s.", field="on", day=earliest
        )
    entries.refuse_repeat(account.entries.filter(kind=Entry.Kind.RECEIPT), amount, on, reference)
    overpaid = statement(account, today).overpaid
    if -amount > overpaid:
        raise Refusal(
            "Only an overpayment can be sent back, and that is %(amount)s.",
            field="amount",
            amount=from_minor(overpaid),
        )
    text = Message("Payment received") if amount > 0 else Message("Overpayment sent back")
    audit.record(by, "account.payment", account, text, {"amount": [None, str(from_minor(amount))]})
    return entries.post(
        account, Entry.Kind.RECEIPT, amount, text, on=on, today=today, by=by, reference=reference
    )


@transaction.atomic
def reverse_receipt(entry: Entry, *, today: date, by: User) -> None:
    """Reverse a payment received, unless part of it has been sent back."""
    revisions.lock(entry.account)
    if entries.totals(entry.account)[Entry.Kind.RECEIPT] < entry.amount:
        raise Conflict("Part of this payment has been sent back. Reverse that first.")
    entries.reverse(entry, today=today, by=by)
    changes: Changes = {"amount": [str(from_minor(entry.amount)), None]}
    audit.record(
        by, "account.payment-reversed", entry.account, Message("Payment reversed"), changes
    )
