from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import ButtonForm, checked_post, refusals_on
from ledger.claims import deaths, handling, other_cover, tables
from ledger.claims.forms import (
    ClaimPaymentForm,
    DeathRefusalForm,
    EventDateForm,
    IdentityForm,
    RefusalForm,
    ReserveForm,
)
from ledger.models import Claim, Entry

_STEPS: dict[str, tuple[type[forms.Form], Any]] = {
    "pay": (ClaimPaymentForm, handling.pay),
    "reserve": (ReserveForm, handling.reserve),
    "refuse": (RefusalForm, handling.refuse),
    "reopen": (ReserveForm, handling.reopen),
    "redate": (EventDateForm, handling.correct_date),
}


def _form_class(claim: Claim, step: str) -> type[forms.Form]:
    is_death_refusal = step == "refuse" and claim.cover in deaths.FATAL
    return DeathRefusalForm if is_death_refusal else _STEPS[step][0]


@needs("view_contracts")
def claim_list(request: HttpRequest) -> HttpResponseBase:
    filters = tables.ClaimFilters(
        request.GET, Claim.objects.select_related("account"), request=request
    )
    table = tables.ClaimTable.for_user(filters.qs, request.user)
    return lists.list_page(
        request, "ledger/claims/claims.html", table, name="claims", form=filters.form
    )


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
        "room": handling.room(claim),
        "contradiction": deaths.contradiction(claim) if is_open else None,
        "other_cover": other_cover.for_claim(claim),
        "is_unapplied": other_cover.is_unapplied(claim),
        "forms": {**blank, **(refused or {})},
        "entries": claim.entries.select_related("reversal").order_by("pk"),
        "history": audit.history(claim),
    }
    return render(request, "ledger/claims/claim.html", context)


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
    handling.reverse_payment(found, entry, today=timezone.localdate(), by=actor(request), seen=seen)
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
