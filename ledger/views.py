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
from ledger import billing, claims, deaths, entries, other_cover, tables
from ledger.forms import (
    ClaimPaymentForm,
    DeathRefusalForm,
    EventDateForm,
    IdentityForm,
    PaymentForm,
    RefusalForm,
    ReserveForm,
)
from ledger.models import Account, Claim, Entry, Invoice

_STEPS: dict[str, tuple[type[forms.Form], Any]] = {
    "pay": (ClaimPaymentForm, claims.pay),
    "reserve": (ReserveForm, claims.reserve),
    "refuse": (RefusalForm, claims.refuse),
    "reopen": (ReserveForm, claims.reopen),
    "redate": (EventDateForm, claims.correct_date),
}


def _form_class(claim: Claim, step: str) -> type[forms.Form]:
    is_death_refusal = step == "refuse" and claim.cover in deaths.FATAL
    return DeathRefusalForm if is_death_refusal else _STEPS[step][0]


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
    initial = {
        "seen": claim.revision,
        "amount": claim.reserve or None,
        "on": timezone.localdate(),
        "event_on": claim.event_on,
    }
    blank = {
        step: _form_class(claim, step)(initial=initial, auto_id=f"{step}_%s") for step in _STEPS
    }
    is_open = claim.status == Claim.Status.OPEN
    context = {
        "claim": claim,
        "room": claims.room(claim),
        "contradiction": deaths.contradiction(claim) if is_open else None,
        "other_cover": other_cover.beside(claim),
        "is_unapplied": other_cover.is_unapplied(claim),
        "forms": {**blank, **(refused or {})},
        "entries": claim.entries.select_related("reversal").order_by("pk"),
        "history": audit.history(claim),
    }
    return render(request, "ledger/claim.html", context)


@needs("handle_claims")
@require_POST
def claim_step(request: HttpRequest, pk: int, step: str) -> HttpResponse:
    found, act = get_object_or_404(Claim, pk=pk), _STEPS[step][1]
    form = _form_class(found, step)(request.POST, auto_id=f"{step}_%s")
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


@needs("handle_claims")
@require_POST
def identify(request: HttpRequest, pk: int) -> HttpResponse:
    claim, answer = get_object_or_404(Claim, pk=pk), checked_post(request, IdentityForm)
    other_cover.identify(claim, **answer, today=timezone.localdate(), by=actor(request))
    messages.success(request, _("Saved."))
    return redirect(claim)


@needs("handle_claims")
@require_POST
def apply_death(request: HttpRequest, pk: int) -> HttpResponse:
    claim, seen = get_object_or_404(Claim, pk=pk), checked_post(request, ButtonForm)["seen"]
    other_cover.apply_death(claim, today=timezone.localdate(), by=actor(request), seen=seen)
    messages.success(request, _("Saved."))
    return redirect(claim)
