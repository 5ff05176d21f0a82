"""The pages of the ledger, of an account, and of its payments."""

from typing import Any

from django.contrib import messages
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import refusals_on
from ledger import entries
from ledger.billing import arrears, invoicing, payments, tables
from ledger.forms import PaymentForm
from ledger.models import Account, Entry, Invoice


@needs("view_contracts")
def entry_list(request: HttpRequest) -> HttpResponseBase:
    """List the ledger's entries, with their totals."""
    filters = tables.EntryFilters(request.GET, Entry.objects.select_related("account"))

    table = tables.EntryTable(filters.qs, user=request.user)
    return lists.list_page(
        request,
        "ledger/billing/entries.html",
        table,
        name="ledger",
        form=filters.form,
        totals=lambda: _totals_by_kind(filters.qs),  # An export has no use for them.
    )


@needs("view_contracts")
def account_detail(request: HttpRequest, pk: int, form: PaymentForm | None = None) -> HttpResponse:
    """Show an account's invoices and payments. `form` is a payment that was refused."""
    account = get_object_or_404(Account, pk=pk)
    today = timezone.localdate()
    context = {
        "account": account,
        "statement": arrears.statement(account, today),
        "totals": entries.totals(account),
        "payments": account.entries.filter(kind=Entry.Kind.RECEIPT).select_related("reversal"),
        "form": form or PaymentForm(initial={"on": today}),
    }
    return render(request, "ledger/billing/account.html", context)


@needs("record_payments")
@require_POST
def receive(request: HttpRequest, pk: int) -> HttpResponse:
    """Record a payment received."""
    account = get_object_or_404(Account, pk=pk)
    form = PaymentForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            payments.receive(
                account, **form.cleaned_data, today=timezone.localdate(), by=actor(request)
            )
            messages.success(request, _("Saved."))
            return redirect("account-invoices", pk)
    return account_detail(request, pk, form)


@needs("record_payments")
@require_POST
def reverse_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    """Reverse a payment that was recorded by mistake."""
    entry = get_object_or_404(Entry, pk=pk, kind=Entry.Kind.RECEIPT)
    payments.reverse_receipt(entry, today=timezone.localdate(), by=actor(request))
    return redirect("account-invoices", entry.account_id)


@needs("view_contracts")
def invoice_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Download an invoice or a credit note."""
    return invoicing.invoice_pdf(get_object_or_404(Invoice, pk=pk), request.GET.get("language"))


def _totals_by_kind(listed: QuerySet[Entry]) -> list[tuple[Any, int, str]]:
    """Return each kind's label, total and currency, with the kinds in their usual order."""
    sums = listed.order_by("currency").values_list("kind", "currency").annotate(Sum("amount"))
    in_order = sorted(sums, key=lambda row: Entry.Kind.values.index(row[0]))
    return [(Entry.Kind(kind).label, total, currency) for kind, currency, total in in_order]
