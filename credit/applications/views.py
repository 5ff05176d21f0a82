"""The page on which a loan officer prices a loan and insures it."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.language_and_formats import localize
from core.messages import Refusal
from core.web.forms import posted, refusals_on
from credit import labels
from credit.applications import typed_loans
from credit.applications.forms import LoanForm
from credit.banks.lookups import visible
from credit.loans import certificate_figures, documents
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Certificate, Loan, Programme, Status


@needs("serve_loans")
def loan_new(request: HttpRequest) -> HttpResponse:
    """Show the form with its price, and insure the loan when that button is pressed."""
    form = _loan_form(request)
    if form.is_valid() and "issue" in request.POST:
        with refusals_on(form):
            loan = _issue(request, form)
            if loan.status == Status.IN_FORCE:
                messages.success(request, _("The loan is insured. Print the certificate below."))
            return redirect(loan)
    context = {"form": form, **_price_panel(request)}
    return render(request, "credit/applications/loan_new.html", context)


@needs("serve_loans")
@require_POST
def price(request: HttpRequest) -> HttpResponse:
    """Return the price panel, which the page fetches as the officer types."""
    return render(request, "credit/applications/price.html", _price_panel(request))


@needs("serve_loans")
@require_POST
def declaration_pdf(request: HttpRequest) -> HttpResponse:
    """Return the declaration to sign. It is blank until the loan has a price."""
    form = _loan_form(request)
    offer = _price_panel(request).get("offer")
    form.is_valid()  # Only the programme is needed, so other faults do not matter.
    if "programme" not in form.cleaned_data:
        raise Refusal("The request could not be understood.")
    borrowers = offer.certificates if offer else [None]
    return documents.declarations_pdf(form.cleaned_data["programme"], borrowers, None)


def _loan_form(request: HttpRequest) -> LoanForm:
    programmes = visible(request, Programme).filter(is_open=True).select_related("account")
    return LoanForm(posted(request), programmes=programmes, today=timezone.localdate())


def _issue(request: HttpRequest, form: LoanForm) -> Loan:
    today = timezone.localdate()
    programme = form.cleaned_data["programme"]
    application = form.application(today)
    if not form.cleaned_data["consent"]:
        # Any other fault is shown first, before the borrowers sign.
        typed_loans.validate(programme.terms, application, to_issue=True, today=today)
        raise Refusal("Tick this once every borrower has signed the consent.", field="consent")
    return typed_loans.issue(programme, application, today=today, by=actor(request))


def _price_panel(request: HttpRequest) -> dict[str, Any]:
    """Return the panel's context. A field that is still empty is no fault: the panel waits."""
    form = _loan_form(request)
    if not form.is_valid():
        typed = [name for name in form.errors if request.POST.get(name)]
        return {"faults": [f"{form[name].label}: {form.errors[name][0]}" for name in typed]}
    data = form.cleaned_data
    if not (data["tax_number_0"] or (data["birth_date_0"] and data["sex_0"])):
        return {}
    programme = data["programme"]
    today = timezone.localdate()
    try:
        offer = typed_loans.price(
            programme, form.application(today), today=today, by=actor(request)
        )
    except Refusal as refusal:
        details = refusal.details() or [{"message": refusal.message}]
        return {"faults": [localize(detail["message"]) for detail in details]}
    return {
        "offer": offer,
        "programme": programme,
        "label": labels.premium_label(programme.terms),
        "borrowers": [_borrower_line(certificate) for certificate in offer.certificates],
        "chart": certificate_figures.debt_and_cover_chart(
            typed_loans.not_declined(offer.certificates)
        ),
    }


def _borrower_line(certificate: Certificate) -> tuple[Any, ...]:
    figures = CertificatePresenter.of(certificate) if certificate.has_price else None
    return certificate, figures, labels.reasons(certificate)
