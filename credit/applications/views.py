"""The page on which a loan officer prices a loan and insures it."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.language import localize
from core.messages import Refusal
from core.web.forms import posted, refusals_on
from credit import labels
from credit.applications import typed_loans
from credit.applications.forms import LoanForm
from credit.applications.typed_loans import LoanOffer
from credit.banks.lookups import visible
from credit.loans import documents, presenters
from credit.loans.presenters import CertificatePresenter
from credit.models import Programme, Status


@needs("serve_loans")
def loan_new(request: HttpRequest) -> HttpResponse:
    form, today = _form(request), timezone.localdate()
    if form.is_valid() and "issue" in request.POST:
        with refusals_on(form):
            programme, asked = form.cleaned_data["programme"], form.application(today)
            if not form.cleaned_data["consent"]:
                typed_loans.validate(programme.terms, asked, to_issue=True, today=today)
                raise Refusal(
                    "Tick this once every borrower has signed the consent.", field="consent"
                )
            loan = typed_loans.issue(programme, asked, today=today, by=actor(request))
            if loan.status == Status.IN_FORCE:
                messages.success(request, _("The loan is insured. Print the certificate below."))
            return redirect(loan)
    return render(request, "credit/applications/loan_new.html", {"form": form, **_price(request)})


@needs("serve_loans")
@require_POST
def price(request: HttpRequest) -> HttpResponse:
    return render(request, "credit/applications/price.html", _price(request))


@needs("serve_loans")
@require_POST
def declaration_pdf(request: HttpRequest) -> HttpResponse:
    """Filled in as far as the form allows: blank until the loan has a price."""
    form, offer = _form(request), _price(request).get("offer")
    form.is_valid()
    if "programme" not in form.cleaned_data:
        raise Refusal("The request could not be understood.")
    borrowers = offer.certificates if offer else [None]
    return documents.declarations_pdf(form.cleaned_data["programme"], borrowers, None)


def _form(request: HttpRequest) -> LoanForm:
    programmes = visible(request, Programme).filter(is_open=True).select_related("account")
    return LoanForm(posted(request), programmes=programmes, today=timezone.localdate())


def _price(request: HttpRequest) -> dict[str, Any]:
    """A field that is still empty is no fault: the panel just waits for it."""
    form, today = _form(request), timezone.localdate()
    if not form.is_valid():
        typed = [name for name in form.errors if request.POST.get(name)]
        return {"faults": [f"{form[name].label}: {form.errors[name][0]}" for name in typed]}
    data = form.cleaned_data
    if not (data["tax_number_0"] or (data["birth_date_0"] and data["sex_0"])):
        return {}
    try:
        offer = typed_loans.price(
            data["programme"], form.application(today), today=today, by=actor(request)
        )
    except Refusal as refusal:
        details = refusal.details() or [{"message": refusal.message}]
        return {"faults": [localize(detail["message"]) for detail in details]}
    return _shown(data["programme"], offer)


def _shown(programme: Programme, offer: LoanOffer) -> dict[str, Any]:
    priced = [each for each in offer.certificates if each.status != Status.DECLINED]
    return {
        "offer": offer,
        "programme": programme,
        "label": labels.premium_label(programme.terms),
        "borrowers": [
            (each, CertificatePresenter.of(each) if each.death_rate else None, labels.reasons(each))
            for each in offer.certificates
        ],
        "chart": presenters.debt_and_cover_chart(priced),
    }
