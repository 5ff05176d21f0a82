"""Early repayment, part repayment, restructuring and cooling-off, each showing its refund first."""

import hashlib
from collections.abc import Callable
from typing import Any, NamedTuple

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from credit import labels
from credit.banks.lookups import get_visible_or_404
from credit.loans import actions
from credit.models import Loan
from credit.servicing import changes, lifecycle
from credit.servicing.forms import CancelForm, ChangeForm, PartRepaymentForm, RestructuringForm
from credit.servicing.lifecycle import LoanChange


class _Kind(NamedTuple):
    form: type[ChangeForm]
    act: Callable[..., LoanChange]
    title: Any
    lead: Any


_KINDS = {
    "repay": _Kind(
        ChangeForm,
        lifecycle.repay,
        _("Early repayment"),
        _("Cover ends with the day of repayment."),
    ),
    "part-repay": _Kind(
        PartRepaymentForm,
        changes.part_repay,
        _("Part repayment"),
        _("The loan keeps its end and its rate. If its term changes too, restructure it."),
    ),
    "restructure": _Kind(
        RestructuringForm,
        changes.restructure,
        _("Restructuring"),
        _("Give the loan's terms from that day. The old cover is refunded, and the new is priced."),
    ),
    "cancel": _Kind(
        CancelForm,
        lifecycle.cancel,
        _("Cooling-off"),
        _("In the cooling-off period the cover is void, and all that was paid goes back."),
    ),
}


@needs("serve_loans")
def change(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    loan, kind, today = get_visible_or_404(request, Loan, pk), _KINDS[name], timezone.localdate()
    at_once = {"on": today, "seen": loan.revision} if name in ("repay", "cancel") else None
    form, context = kind.form(posted(request) or at_once, loan=loan, today=today), {}
    if form.is_valid():
        with refusals_on(form):
            given = {**form.arguments(today), "today": today, "by": actor(request)}
            preview = kind.act(loan, **given, dry_run=True)
            shown = _fingerprint(given, preview)
            if "confirm" in request.POST and form.cleaned_data["shown"] == shown:
                kind.act(loan, **given)
                messages.success(request, _("Saved."))
                return redirect(loan)
            context = {
                "change": preview,
                "shown": shown,
                "is_new": "confirm" in request.POST,
                "endings": [
                    (ending, labels.REFUNDS[ending.certificate.version.terms.refund])
                    for ending in preview.endings
                ],
                "certificates": [
                    (each, labels.premium_label(each.version.terms), labels.reasons(each))
                    for each in preview.certificates
                ],
            }
    if name == "repay":
        until = actions.cooling_off_until(loan.certificates.all())
        context["cooling_off_until"] = until if until and today <= until else None
    return render(
        request,
        "credit/servicing/change.html",
        {"loan": loan, "kind": kind, "form": form, **context},
    )


@needs("underwrite")
@require_POST
def reinstate(request: HttpRequest, pk: int) -> HttpResponse:
    loan, seen = get_visible_or_404(request, Loan, pk), checked_post(request, ButtonForm)["seen"]
    lifecycle.reinstate(loan, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(loan)


def _fingerprint(given: dict[str, Any], preview: LoanChange) -> str:
    figures = (sorted(given.items()), preview.refund, preview.arrears, preview.premium)
    return hashlib.sha256(repr(figures).encode()).hexdigest()
