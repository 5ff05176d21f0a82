"""Issuing invoices and credit notes, and printing them."""

from datetime import date

from django.http import HttpResponse

from core.documents import letterhead, pdf
from core.documents.party import Party
from core.messages import Message
from core.models import Counter
from ledger.models import Account, Invoice


def invoice(
    account: Account,
    amount: int,
    text: Message,
    *,
    due_on: date,
    today: date,
    payer: Party,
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
        payer=payer.copy(),
    )


def invoice_pdf(invoice: Invoice, language: str | None) -> HttpResponse:
    """Return an invoice as a PDF, on the letterhead that it was issued with."""
    context = {"invoice": invoice, "insurer": invoice.letterhead or letterhead.current()}
    return pdf.download("ledger/billing/invoice.html", context, invoice.number, language)
