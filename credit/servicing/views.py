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
from credit.loans import allowed_actions, cooling_off
from credit.models import Loan
from credit.servicing import (
    cancellation,
    full_repayment,
    part_repayment,
    reinstatement,
    restructuring,
)
from credit.servicing.forms import CancelForm, ChangeForm, PartRepaymentForm, RestructuringForm
from credit.servicing.loan_change import LoanChange


class _Kind(NamedTuple):
    """One kind of change: its form, the function that makes it, and its page's words."""

    form: type[ChangeForm]
    act: Callable[..., LoanChange]
    title: Any
    lead: Any


_NOT_INSURED = _(
    "This loan is not insured, and nothing has been charged. This ends its application."
)


_KINDS = {
    "repay": _Kind(
        ChangeForm,
        full_repayment.repay,
        _("Early repayment"),
        _("Cover ends with the day of repayment."),
    ),
    "part-repay": _Kind(
        PartRepaymentForm,
        part_repayment.part_repay,
        _("Part repayment"),
        _("The loan keeps its end and its rate. If its term changes too, restructure it."),
    ),
    "restructure": _Kind(
        RestructuringForm,
        restructuring.restructure,
        _("Restructuring"),
        _("Give the loan's terms from that day. The old cover is refunded, and the new is priced."),
    ),
    "cancel": _Kind(
        CancelForm,
        cancellation.cancel,
        _("Cooling-off"),
        _("In the cooling-off period the cover is void, and all that was paid goes back."),
    ),
}


@needs("serve_loans")
def change(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Preview a change, and make it once the very figures that were shown are confirmed."""
    loan = get_visible_or_404(request, Loan, pk)
    kind = _kind_for(loan, name)
    today = timezone.localdate()
    data = posted(request)
    needs_only_a_date = name in ("repay", "cancel")
    for_today = {"on": today, "seen": loan.revision} if needs_only_a_date else None
    form = kind.form(data or for_today, loan=loan, today=today)
    context = {"loan": loan, "kind": kind, "form": form}
    if form.is_valid():
        with refusals_on(form):
            arguments = {**form.arguments(today), "today": today, "by": actor(request)}
            preview = kind.act(loan, **arguments, dry_run=True)
            fingerprint = _fingerprint(arguments, preview)
            is_confirming = "confirm" in request.POST
            if is_confirming and form.cleaned_data["shown"] == fingerprint:
                kind.act(loan, **arguments)
                messages.success(request, _("Saved."))
                return redirect(loan)
            context |= _preview_context(preview)
            context |= {"fingerprint": fingerprint, "figures_have_changed": is_confirming}
    if name == "repay":
        until = cooling_off.cooling_off_until(loan.certificates.all())
        context["cooling_off_until"] = until if until and today <= until else None
    return render(request, "credit/servicing/change.html", context)


@needs("underwrite")
@require_POST
def reinstate(request: HttpRequest, pk: int) -> HttpResponse:
    """Take up cover that was ended by mistake."""
    loan = get_visible_or_404(request, Loan, pk)
    seen = checked_post(request, ButtonForm)["seen"]
    reinstatement.reinstate(loan, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(loan)


def _kind_for(loan: Loan, name: str) -> _Kind:
    """Return the kind of change, in words that speak of no cover if the loan has none."""
    kind = _KINDS[name]
    if name in ("repay", "cancel") and allowed_actions.is_only_applied_for(loan.certificates.all()):
        title = _("Withdraw the application") if name == "cancel" else kind.title
        return kind._replace(title=title, lead=_NOT_INSURED)
    return kind


def _preview_context(preview: LoanChange) -> dict[str, Any]:
    return {
        "change": preview,
        "endings": [
            (ending, labels.REFUNDS[ending.certificate.version.terms.refund])
            for ending in preview.endings
        ],
        "certificates": [
            (new, labels.premium_label(new.version.terms), labels.reasons(new))
            for new in preview.certificates
        ],
    }


def _fingerprint(arguments: dict[str, Any], preview: LoanChange) -> str:
    figures = (sorted(arguments.items()), preview.refund, preview.arrears, preview.premium)
    return hashlib.sha256(repr(figures).encode()).hexdigest()
