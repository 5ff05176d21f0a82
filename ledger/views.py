from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Sum
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core import audit, lists
from core.access import actor, needs
from core.forms import ButtonForm, checked_post, refusals_on
from ledger import billing, claims, entries, tables
from ledger.forms import ClaimPaymentForm, PaymentForm, RefusalForm, ReserveForm
from ledger.models import Account, Claim, Entry, Invoice

_STEPS: dict[str, tuple[type[forms.Form], Any]] = {
    "pay": (ClaimPaymentForm, claims.pay),
    "reserve": (ReserveForm, claims.reserve),
    "refuse": (RefusalForm, claims.refuse),
    "reopen": (ReserveForm, claims.reopen),
}


@needs("view_contracts")
def entry_list(request: HttpRequest) -> HttpResponseBase:
    filters = tables.EntryFilters(request.GET, Entry.objects.select_related("account"))
    sums = filters.qs.order_by("currency").values_list("kind", "currency").annotate(Sum("amount"))

    def totals() -> list[tuple[Any, int, str]]:
        kinds = Entry.Kind
        return [(kind.label, total, unit) for kind in kinds for k, unit, total in sums if k == kind]

    table = tables.EntryTable(filters.qs, user=request.user)
    return lists.list_page(
        request, "ledger/entries.html", table, name="ledger", form=filters.form, totals=totals
    )


@needs("view_contracts")
def account(request: HttpRequest, pk: int, form: PaymentForm | None = None) -> HttpResponse:
    account, today = get_object_or_404(Account, pk=pk), timezone.localdate()
    context = {
        "account": account,
        "statement": billing.statement(account, today),
        "totals": entries.totals(account),
        "payments": account.entries.filter(kind=Entry.Kind.RECEIPT).select_related("reversal"),
        "form": form or PaymentForm(initial={"on": today}),
    }
    return render(request, "ledger/account.html", context)


@needs("record_payments")
@require_POST
def receive(request: HttpRequest, pk: int) -> HttpResponse:
    payer, form = get_object_or_404(Account, pk=pk), PaymentForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            billing.receive(
                payer, **form.cleaned_data, today=timezone.localdate(), by=actor(request)
            )
            messages.success(request, _("Saved."))
            return redirect("account-invoices", pk)
    return account(request, pk, form)


@needs("record_payments")
@require_POST
def reverse_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    entry = get_object_or_404(Entry, pk=pk, kind=Entry.Kind.RECEIPT)
    billing.reverse_receipt(entry, today=timezone.localdate(), by=actor(request))
    return redirect("account-invoices", entry.account_id)


@needs("view_contracts")
def invoice(request: HttpRequest, pk: int) -> HttpResponse:
    return billing.invoice_pdf(get_object_or_404(Invoice, pk=pk), request.GET.get("language"))


@needs("view_contracts")
def claim_list(request: HttpRequest) -> HttpResponseBase:
    filters = tables.ClaimFilters(
        request.GET, Claim.objects.select_related("account"), request=request
    )
    table = tables.ClaimTable.for_user(filters.qs, request.user)
    return lists.list_page(request, "ledger/claims.html", table, name="claims", form=filters.form)


@needs("view_contracts")
def claim(
    request: HttpRequest, pk: int, refused: dict[str, forms.Form] | None = None
) -> HttpResponse:
    claim = get_object_or_404(Claim, pk=pk)
    initial = {"seen": claim.revision, "amount": claim.reserve or None, "on": timezone.localdate()}
    blank = {
        step: form(initial=initial, auto_id=f"{step}_%s") for step, (form, _act) in _STEPS.items()
    }
    context = {
        "claim": claim,
        "room": claims.room(claim),
        "forms": {**blank, **(refused or {})},
        "entries": claim.entries.select_related("reversal").order_by("pk"),
        "history": audit.history(claim),
    }
    return render(request, "ledger/claim.html", context)


@needs("handle_claims")
@require_POST
def claim_step(request: HttpRequest, pk: int, step: str) -> HttpResponse:
    form_class, act = _STEPS[step]
    found, form = get_object_or_404(Claim, pk=pk), form_class(request.POST, auto_id=f"{step}_%s")
    if form.is_valid():
        with refusals_on(form):
            act(found, **form.cleaned_data, today=timezone.localdate(), by=actor(request))
            messages.success(request, _("Saved."))
            return redirect(found)
    if (step == "reopen") == (Claim.objects.get(pk=pk).status == Claim.Status.OPEN):
        messages.error(request, " ".join(map(str, form.non_field_errors())))  # Its form is gone.
    return claim(request, pk, {step: form})


@needs("handle_claims")
@require_POST
def reverse_payment(request: HttpRequest, pk: int, entry_id: int) -> HttpResponse:
    found, seen = get_object_or_404(Claim, pk=pk), checked_post(request, ButtonForm)["seen"]
    entry = get_object_or_404(found.entries, pk=entry_id, kind=Entry.Kind.CLAIM)
    claims.reverse_payment(found, entry, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(found)
