"""The list of claims, a claim's page, and its steps."""

from collections.abc import Callable
from typing import NamedTuple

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
from ledger.claims import deaths, other_cover, settlement, tables
from ledger.claims.forms import (
    ClaimPaymentForm,
    DeathRefusalForm,
    EventDateForm,
    IdentityForm,
    RefusalForm,
    ReserveForm,
)
from ledger.models import Claim, Entry


class ClaimStep(NamedTuple):
    """A form on the claim's page, and the function that its fields are passed to."""

    form_class: type[forms.Form]
    perform: Callable[..., None]


_STEPS = {
    "pay": ClaimStep(ClaimPaymentForm, settlement.pay),
    "reserve": ClaimStep(ReserveForm, settlement.reserve),
    "refuse": ClaimStep(RefusalForm, settlement.refuse),
    "reopen": ClaimStep(ReserveForm, settlement.reopen),
    "redate": ClaimStep(EventDateForm, settlement.correct_date),
}


def _form_class(claim: Claim, step: str) -> type[forms.Form]:
    is_death_refusal = step == "refuse" and claim.cover in deaths.FATAL
    return DeathRefusalForm if is_death_refusal else _STEPS[step].form_class


@needs("view_contracts")
def claim_list(request: HttpRequest) -> HttpResponseBase:
    """List claims, with only the columns that the user may see."""
    filters = tables.ClaimFilters(
        request.GET, Claim.objects.select_related("account"), request=request
    )
    table = tables.ClaimTable.for_user(filters.qs, request.user)
    return lists.list_page(
        request, "ledger/claims/claims.html", table, name="claims", form=filters.form
    )


@needs("view_contracts")
def claim_detail(
    request: HttpRequest, pk: int, refused_forms: dict[str, forms.Form] | None = None
) -> HttpResponse:
    """Show a claim with a form for each step. A refused form keeps what was typed."""
    claim = get_object_or_404(Claim, pk=pk)
    initial = {
        "seen": claim.revision,
        "amount": claim.reserve or None,
        "on": timezone.localdate(),
        "event_on": claim.event_on,
    }
    blank_forms = {
        step: _form_class(claim, step)(initial=initial, auto_id=f"{step}_%s") for step in _STEPS
    }
    is_open = claim.status == Claim.Status.OPEN
    covers = other_cover.persons_covers(claim)
    context = {
        "claim": claim,
        "room": settlement.room(claim),
        "contradiction": deaths.contradiction(claim) if is_open else None,
        "other_cover": other_cover.for_claim(claim, covers),
        "is_unapplied": other_cover.is_unapplied(claim, covers),
        "forms": {**blank_forms, **(refused_forms or {})},
        "entries": claim.entries.select_related("reversal").order_by("pk"),
        "history": audit.history(claim),
    }
    return render(request, "ledger/claims/claim.html", context)


@needs("handle_claims")
@require_POST
def claim_step(request: HttpRequest, pk: int, step: str) -> HttpResponse:
    """Take one of the `_STEPS`, or show the claim again with what was refused."""
    claim = get_object_or_404(Claim, pk=pk)
    form = _form_class(claim, step)(request.POST, auto_id=f"{step}_%s")
    if form.is_valid():
        with refusals_on(form):
            today = timezone.localdate()
            _STEPS[step].perform(claim, **form.cleaned_data, today=today, by=actor(request))
            messages.success(request, _("Saved."))
            return redirect(claim)
    # An open claim's page has every form but that for reopening, and a closed one's has only that.
    is_open = Claim.objects.get(pk=pk).status == Claim.Status.OPEN
    is_form_on_page = not is_open if step == "reopen" else is_open
    if not is_form_on_page:
        messages.error(request, " ".join(map(str, form.non_field_errors())))
    return claim_detail(request, pk, {step: form})


@needs("handle_claims")
@require_POST
def reverse_payment(request: HttpRequest, pk: int, entry_id: int) -> HttpResponse:
    """Reverse a payment that was recorded by mistake."""
    claim = get_object_or_404(Claim, pk=pk)
    seen = checked_post(request, ButtonForm)["seen"]
    entry = get_object_or_404(claim.entries, pk=entry_id, kind=Entry.Kind.CLAIM)
    settlement.reverse_payment(
        claim, entry, today=timezone.localdate(), by=actor(request), seen=seen
    )
    return redirect(claim)


@needs("handle_claims")
@require_POST
def identify(request: HttpRequest, pk: int) -> HttpResponse:
    """Record whether other cover is the dead person's, or a namesake's."""
    claim = get_object_or_404(Claim, pk=pk)
    answer = checked_post(request, IdentityForm)
    other_cover.identify(claim, **answer, today=timezone.localdate(), by=actor(request))
    messages.success(request, _("Saved."))
    return redirect(claim)


@needs("handle_claims")
@require_POST
def apply_death(request: HttpRequest, pk: int) -> HttpResponse:
    """End the cover that still runs after a death that stands."""
    claim = get_object_or_404(Claim, pk=pk)
    seen = checked_post(request, ButtonForm)["seen"]
    other_cover.apply_death(claim, today=timezone.localdate(), by=actor(request), seen=seen)
    messages.success(request, _("Saved."))
    return redirect(claim)
