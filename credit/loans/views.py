"""Finding a loan, its page and its documents."""

from collections import Counter
from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone

from core.activity import audit
from core.auth.access import actor, may, needs
from core.web import lists
from core.web.charts import LineChart
from credit import labels
from credit.banks.lookups import get_visible_or_404, visible
from credit.constants import SOURCE
from credit.loans import (
    allowed_actions,
    bonuses,
    certificate_figures,
    cooling_off,
    documents,
    stored_prices,
    tables,
)
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Certificate, Loan, Report, Status
from ledger.models import Entry
from underwriting.models import Case


@needs("view_loans")
def loan_list(request: HttpRequest) -> HttpResponseBase:
    """List the loans that the user may see."""
    loans = visible(request, Loan).select_related("bank", "programme__account")
    filters = tables.LoanFilters(request.GET, loans, request=request)
    table = tables.LoanTable(filters.qs, user=actor(request))
    return lists.list_page(
        request, "credit/loans/loans.html", table, name="loans", form=filters.form
    )


@needs("view_loans")
def loan_detail(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a loan with its certificates, premiums and claims, and what may be done to it."""
    loan = get_visible_or_404(request, Loan, pk)
    today = timezone.localdate()
    user = actor(request)
    certificates = list(loan.certificates.all())
    ids = [certificate.pk for certificate in certificates]
    entries = list(Entry.objects.filter(subject_id__in=ids, kind=Entry.Kind.PREMIUM).order_by("pk"))
    cases = Case.objects.filter(source=SOURCE, subject_id__in=ids)
    reports = Report.objects.filter(certificate__in=ids).select_related("claim")
    current = _current(certificates)
    context = {
        "loan": loan,
        "cards": [_card(certificate, certificates, today) for certificate in current],
        "earlier": [certificate for certificate in certificates if certificate not in current],
        "terms": next((c for c in reversed(current) if c.has_document), current[-1]),
        "repayments": labels.REPAYMENTS,
        "in_force": _debt_and_benefit(certificates, today),
        "is_only_applied_for": allowed_actions.is_only_applied_for(certificates),
        "paid": sum(entry.amount for entry in entries),
        "entries": _payments(entries),
        "chart": _chart(certificates),
        "cases": cases if may(user, "view_cases") else (),
        "reports": reports if may(user, "see_loan_claims") else (),
        "can": allowed_actions.available(loan, certificates, today),
        "history": audit.history(loan),
    }
    return render(request, "credit/loans/loan.html", context)


@needs("view_loans")
def certificate_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Return the certificate whose key is `pk`."""
    certificate = get_visible_or_404(request, Certificate, pk)
    return documents.certificate_pdf(certificate, request.GET.get("language"))


@needs("view_loans")
def declaration_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    """Return a loan's declarations, filled in for each borrower."""
    loan = get_visible_or_404(request, Loan, pk)
    return documents.loan_declarations_pdf(loan, request.GET.get("language"))


def _current(certificates: list[Certificate]) -> list[Certificate]:
    """Return the certificates that get a card: all but the superseded, or else the last one."""
    superseded = (Status.REPLACED, Status.WITHDRAWN)
    return [c for c in certificates if c.status not in superseded] or certificates[-1:]


def _card(certificate: Certificate, certificates: list[Certificate], today: date) -> dict[str, Any]:
    chain = [other for other in certificates if other.borrower == certificate.borrower]
    until = cooling_off.cooling_off_until(chain)
    can_cool_off = certificate.has_document and until and until >= today
    return {
        "certificate": certificate,
        "figures": CertificatePresenter.of(certificate) if certificate.has_price else None,
        "reasons": labels.reasons(certificate),
        "special": labels.special_terms(certificate),
        "cooling_off_until": until if can_cool_off else None,
        "bonus": bonuses.earned_by(chain, today) if certificate.status == Status.IN_FORCE else 0,
    }


def _chart(certificates: list[Certificate]) -> LineChart | None:
    """Chart all cover, and first applications. A change that is not yet accepted is left out."""
    charted = [
        certificate
        for certificate in certificates
        if certificate.has_document
        or (certificate.status == Status.REFERRED and not certificate.replaces_id)
    ]
    return certificate_figures.debt_and_cover_chart(charted)


def _debt_and_benefit(certificates: list[Certificate], today: date) -> Counter[str]:
    """Return the figures of the cover in force, today or on its first day if that is later."""
    figures: Counter[str] = Counter()
    for certificate in certificates:
        if certificate.status == Status.IN_FORCE and today <= certificate.covered_until:
            day = max(today, certificate.covered_from)
            price = stored_prices.price_of(certificate)
            figures["debt"] = stored_prices.debt_on(certificate, day)
            figures["benefit"] += int(stored_prices.benefits([certificate], price, day)[0])
    return figures


def _payments(entries: list[Entry]) -> list[tuple[Entry, int]]:
    """Return an entry of each payment with its amount for all covers, the newest first."""
    last_entries: dict[object, Entry] = {}
    amounts: Counter[object] = Counter()
    for entry in entries:
        payment = (entry.subject_id, entry.instalment, entry.made_at)
        last_entries[payment] = entry
        amounts[payment] += entry.amount
    lines = [(entry, amounts[payment]) for payment, entry in last_entries.items()]
    return sorted(
        lines,
        key=lambda line: (line[0].booked_on, line[0].made_at, line[0].effective_on),
        reverse=True,
    )
