"""Borrowers' certificates and declarations as PDF."""

import math
from collections.abc import Sequence

from django.http import HttpResponse

from core import dates
from core.documents import letterhead, pdf
from core.messages import Conflict
from credit import labels
from credit.loans import cooling_off
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Certificate, Loan, Programme


def certificate_pdf(certificate: Certificate, language: str | None) -> HttpResponse:
    """Return an issued certificate as a download."""
    if not certificate.has_document:
        raise Conflict("No certificate is issued for this application.")
    presenter = CertificatePresenter.of(certificate)
    terms = presenter.price.terms
    chain = certificate.chain()
    first_covered = next(c.covered_from for c in chain if c.has_document)
    periods = presenter.periods
    has_paid_up = periods[0].paid_up is not None
    # The periods run down columns side by side, and a paid-up sum leaves room for only two.
    row_count = math.ceil(len(periods) / (2 if has_paid_up else 3))
    context = {
        "certificate": certificate,
        "loan": certificate.loan,
        "figures": presenter,
        "terms": terms,
        "insurer": certificate.letterhead,
        "party": certificate.loan.bank.as_party,
        "payment": labels.payment(terms),
        "special": labels.special_terms(certificate),
        "cooling_off_until": None
        if certificate.replaces_id
        else cooling_off.cooling_off_until(chain),
        "waiting_until": dates.last_day(first_covered, terms.programme.waiting_months),
        "suicide_until": dates.last_day(first_covered, terms.programme.suicide_months),
        "has_paid_up": has_paid_up,
        "rows": [periods[row::row_count] for row in range(row_count)],
    }
    return pdf.download("credit/loans/certificate.html", context, certificate.number, language)


def declarations_pdf(
    programme: Programme, borrowers: Sequence[Certificate | None], language: str | None
) -> HttpResponse:
    """Return a sheet for each borrower to sign. None in `borrowers` gives a blank one."""
    context = {
        "borrowers": borrowers,
        "programme": programme,
        "insurer": letterhead.current(),
        "label": labels.premium_label(programme.terms),
    }
    return pdf.download("credit/loans/declaration.html", context, "declaration", language)


def loan_declarations_pdf(loan: Loan, language: str | None) -> HttpResponse:
    """Return the sheets of a stored loan, filled in from each borrower's latest certificate."""
    latest = {certificate.borrower: certificate for certificate in loan.certificates.all()}
    return declarations_pdf(loan.programme, list(latest.values()), language)
