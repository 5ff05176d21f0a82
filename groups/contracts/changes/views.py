"""The pages that change a contract. Each shows the effect, and applies only what it showed."""

import hashlib
import json
from collections.abc import Callable
from typing import Any

from django import forms as django_forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from core.auth.access import actor, needs
from core.web.forms import posted, refusals_on
from groups.contracts.changes import (
    applying,
    cancelling,
    forms,
    previews,
    reversing,
    typed_changes,
    typed_details,
)
from groups.contracts.cover.proposals import Proposal, check_open
from groups.contracts.views import get_contract, get_insured, nearest_day
from groups.models import Contract
from groups.quotes.views.uploads import receive

Propose = Callable[[dict[str, Any]], Proposal]


@needs("edit_contracts")
def new_list(request: HttpRequest, pk: int) -> HttpResponse:
    """Take a full list or a file of changes, and go on to its preview."""
    contract = get_contract(pk)
    form = forms.ListForm(posted(request), request.FILES or None, initial=_initial(contract))
    if form.is_valid():
        data = form.cleaned_data
        with refusals_on(form, "file"):
            check_open(contract, data["effective"])
            details = {
                "effective": data["effective"].isoformat(),
                "general_rise": data["general_rise"],
                "changes_only": data["holds"] == "changes",
            }
            return receive(
                request,
                data["file"],
                employer_name=contract.employer.name,
                start=contract.start,
                contract=contract,
                details=details,
            )
    return render(request, "groups/contracts/list_new.html", {"form": form, "contract": contract})


@needs("edit_contracts")
def join(request: HttpRequest, pk: int) -> HttpResponse:
    """Add one member."""
    contract = get_contract(pk)
    form = forms.PersonForm(posted(request), contract=contract, initial=_initial(contract))

    def propose(data: dict[str, Any]) -> Proposal:
        return typed_changes.one_by_one(
            contract, effective=data["effective"], joiners=[form.details()]
        )

    return _preview_or_apply(request, contract, form, propose, _("Add a member"))


@needs("edit_contracts")
def edit(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Change one member's details, from any day of the term."""
    insured = get_insured(pk, number)
    contract = insured.contract
    current = typed_details.details_of(insured, nearest_day(contract))
    form = forms.PersonForm(
        posted(request), contract=contract, initial={**current, **_initial(contract)}
    )
    if effective := form.effective_day():
        form.offer_backdating(typed_details.details_of(insured, effective))

    def propose(data: dict[str, Any]) -> Proposal:
        changes = {number: form.edited_details()}
        return typed_changes.one_by_one(contract, effective=data["effective"], changes=changes)

    return _preview_or_apply(request, contract, form, propose, str(insured))


@needs("edit_contracts")
def leave(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Record that one member leaves."""
    insured = get_insured(pk, number)
    contract = insured.contract
    form = forms.NotedForm(posted(request), initial=_initial(contract))

    def propose(data: dict[str, Any]) -> Proposal:
        return typed_changes.one_by_one(contract, effective=data["effective"], leavers=[number])

    return _preview_or_apply(
        request, contract, form, propose, _("%(name)s leaves") % {"name": insured}
    )


@needs("underwrite")
def review(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Refer a member to be underwritten again."""
    insured = get_insured(pk, number)
    form = forms.ReviewForm(posted(request), initial=_initial(insured.contract))

    def propose(data: dict[str, Any]) -> Proposal:
        return typed_changes.referral(insured, data["reason"], effective=data["effective"])

    return _preview_or_apply(
        request, insured.contract, form, propose, _("Underwrite %(name)s again") % {"name": insured}
    )


@needs("edit_contracts")
def cancel(request: HttpRequest, pk: int) -> HttpResponse:
    """Cancel the contract, so that everyone leaves."""
    contract = get_contract(pk)
    form = forms.NotedForm(posted(request), initial=_initial(contract))

    def propose(data: dict[str, Any]) -> Proposal:
        return cancelling.cancellation(contract, effective=data["effective"])

    return _preview_or_apply(request, contract, form, propose, _("Cancel the contract"))


@needs("edit_contracts")
def reverse(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    """Undo a change, as if it had never been made."""
    contract = get_contract(pk)
    change = get_object_or_404(contract.changes, number=number)
    form = forms.ReversalForm(posted(request), initial=_initial(contract))
    title = _("Reverse change %(number)s") % {"number": number}
    return _preview_or_apply(
        request, contract, form, lambda data: reversing.reversal_by_sales(change), title
    )


def _initial(contract: Contract) -> dict[str, Any]:
    return {"effective": nearest_day(contract)}


def _preview_or_apply(
    request: HttpRequest, contract: Contract, form: django_forms.Form, propose: Propose, title: str
) -> HttpResponse:
    """Show the effect of the form's change, or apply it once that effect has been shown.

    The Apply button carries a digest of the effect. If the form or the contract has changed since
    the preview, the digest differs, and the new effect is shown in its turn.
    """
    context: dict[str, Any] = {"form": form, "contract": contract, "title": title}
    if form.is_valid():
        with refusals_on(form):
            proposal = propose(form.cleaned_data)
            effect = previews.effect(proposal)
            digest = hashlib.sha256(json.dumps(effect).encode()).hexdigest()
            if request.POST.get("apply") == digest:
                note = form.cleaned_data.get("note", "")
                change = applying.apply(
                    proposal, today=timezone.localdate(), by=actor(request), note=note
                )
                messages.success(request, _("Saved."))
                return redirect(change or contract)
            context |= {
                "has_moved": "apply" in request.POST,
                "effect": previews.shown(effect),
                "digest": digest,
                "can_apply": not proposal.is_empty,
            }
    return render(request, "groups/contracts/edit.html", context)
