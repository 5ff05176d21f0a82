"""An account's invoices with what has settled each, and so what is overdue."""

from dataclasses import dataclass
from datetime import date

from ledger import entries
from ledger.models import Account, Entry, Invoice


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
