from typing import Any

from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import refusals_on
from ledger import entries
from ledger.billing import invoicing
from ledger.billing import tables as billing_tables
from ledger.forms import PaymentForm
from ledger.models import Account, Entry, Invoice


@needs("view_contracts")
def entry_list(request: HttpRequest) -> HttpResponseBase:
    filters = billing_tables.EntryFilters(request.GET, Entry.objects.select_related("account"))
    sums = filters.qs.order_by("currency").values_list("kind", "currency").annotate(Sum("amount"))

    def totals() -> list[tuple[Any, int, str]]:
        kinds = Entry.Kind
        return [(kind.label, total, unit) for kind in kinds for k, unit, total in sums if k == kind]

    table = billing_tables.EntryTable(filters.qs, user=request.user)
    return lists.list_page(
        request,
        "ledger/billing/entries.html",
        table,
        name="ledger",
        form=filters.form,
        totals=totals,
    )


@needs("view_contracts")
def account(request: HttpRequest, pk: int, form: PaymentForm | None = None) -> HttpResponse:
    account, today = get_object_or_404(Account, pk=pk), timezone.localdate()
    context = {
        "account": account,
        "statement": invoicing.statement(account, today),
        "totals": entries.totals(account),
        "payments": account.entries.filter(kind=Entry.Kind.RECEIPT).select_related("reversal"),
        "form": form or PaymentForm(initial={"on": today}),
    }
    return render(request, "ledger/billing/account.html", context)


@needs("record_payments")
@require_POST
def receive(request: HttpRequest, pk: int) -> HttpResponse:
    payer, form = get_object_or_404(Account, pk=pk), PaymentForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            invoicing.receive(
                payer, **form.cleaned_data, today=timezone.localdate(), by=actor(request)
            )
            messages.success(request, _("Saved."))
            return redirect("account-invoices", pk)
    return account(request, pk, form)


@needs("record_payments")
@require_POST
def reverse_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk, kind=Entry.Kind.RECEIPT)
    invoicing.reverse_receipt(entry, today=timezone.localdate(), by=actor(request))
    return redirect("account-invoices", entry.account_id)


@needs("view_contracts")
def invoice(request: HttpRequest, pk: int) -> HttpResponse:
    return invoicing.invoice_pdf(get_object_or_404(Invoice, pk=pk), request.GET.get("language"))
