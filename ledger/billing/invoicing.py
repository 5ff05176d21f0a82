"""Invoices, payments received and arrears."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

from django.db import transaction
from django.http import HttpResponse

from core.activity import audit
from core.db import revisions
from core.documents import letterhead, pdf
from core.messages import Conflict, Message, Refusal
from core.models import Counter, User
from core.money import from_minor
from ledger import entries
from ledger.models import Account, Entry, Invoice

EARLIEST_PAYMENT = timedelta(days=366)
"""Before the first invoice: any earlier is taken for a slip in the year."""


@dataclass
class InvoiceLine:
    """An invoice with what has settled it. A credit note has nothing outstanding."""

    invoice: Invoice
    credited: int = 0
    paid: int = 0
    is_overdue: bool = False

    @property
    def outstanding(self) -> int:
        return max(self.invoice.amount - self.credited - self.paid, 0)


@dataclass(frozen=True)
class AccountStatement:
    lines: list[InvoiceLine]
    invoiced: int
    received: int

    @property
    def arrears(self) -> int:
        return sum(line.outstanding for line in self.lines if line.is_overdue)

    @property
    def outstanding(self) -> int:
        return max(self.invoiced - self.received, 0)

    @property
    def overpaid(self) -> int:
        return max(self.received - self.invoiced, 0)


def invoice(
    account: Account,
    amount: int,
    text: Message,
    *,
    due_on: date,
    today: date,
    payer: Mapping[str, str],
    cancels: Invoice | None = None,
) -> Invoice | None:
    """Issue an invoice, or a credit note for a negative amount, or nothing for zero."""
    if not amount:
        return None
    return Invoice.objects.create(
        account=account,
        number=Counter.numbers("INV" if amount > 0 else "CN", today)[0],
        description=text.to_json(),
        amount=amount,
        issued_on=today,
        due_on=due_on,
        cancels=cancels,
        letterhead=letterhead.current(),
        payer=dict(payer),
    )


def statement(account: Account, as_of: date) -> AccountStatement:
    """Return the account's invoices with what has settled each.

    A credit settles the invoice that it cancels, and then the last ones. Payments settle the first.
    """
    lines = {invoice.pk: InvoiceLine(invoice) for invoice in account.invoices.all()}
    _apply_credit_notes(lines)
    received = unspent = entries.totals(account)[Entry.Kind.RECEIPT]
    for line in lines.values():
        line.paid = max(min(unspent, line.outstanding), 0)
        unspent -= line.paid
        line.is_overdue = line.outstanding > 0 and line.invoice.due_on < as_of
    invoiced = sum(line.invoice.amount for line in lines.values())
    return AccountStatement(list(lines.values()), invoiced, received)


def _apply_credit_notes(lines: dict[int, InvoiceLine]) -> None:
    """Set each line's `credited`: first within a cancelling pair, then from the last invoice."""
    credit = sum(-line.invoice.amount for line in lines.values() if line.invoice.amount < 0)
    for line in lines.values():
        if cancelled := lines.get(line.invoice.cancels_id or 0):
            charge, note = sorted((line, cancelled), key=lambda side: -side.invoice.amount)
            charge.credited = max(min(charge.invoice.amount, -note.invoice.amount), 0)
            credit -= charge.credited
    for line in reversed(lines.values()):
        taken = min(credit, line.outstanding)
        line.credited += taken
        credit -= taken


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
    changes: audit.Changes = {"amount": [str(from_minor(entry.amount)), None]}
    audit.record(
        by, "account.payment-reversed", entry.account, Message("Payment reversed"), changes
    )


def invoice_pdf(invoice: Invoice, language: str | None) -> HttpResponse:
    """Return an invoice as a PDF, on the letterhead that it was issued with."""
    context = {"invoice": invoice, "insurer": invoice.letterhead or letterhead.current()}
    return pdf.download("ledger/billing/invoice.html", context, invoice.number, language)
