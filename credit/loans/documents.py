"""Borrowers' certificates and declarations as PDF."""

from collections.abc import Sequence

from django.http import HttpResponse

from core import dates
from core.documents import letterhead, pdf
from core.messages import Conflict
from credit import labels
from credit.loans import actions
from credit.loans.presenters import CertificatePresenter
from credit.models import Certificate, Loan, Programme


def certificate_pdf(own: Certificate, asked: str | None) -> HttpResponse:
    if not own.has_document:
        raise Conflict("No certificate is issued for this application.")
    shown, chain = CertificatePresenter.of(own), own.loan.certificates.filter(borrower=own.borrower)
    periods, terms = shown.periods, shown.price.terms
    began = next(each.covered_from for each in chain if each.has_document)
    height = -(-len(periods) // (2 if periods[0].paid_up is not None else 3))
    context = {
        "certificate": own,
        "loan": own.loan,
        "shown": shown,
        "terms": terms,
        "insurer": own.letterhead,
        "party": own.loan.bank.as_party,
        "refund": labels.REFUNDS[terms.refund],
        "repayment": labels.REPAYMENTS[own.repayment],
        "payment": labels.payment(terms),
        "special": labels.special_terms(own),
        "cooling_off_until": None if own.replaces_id else actions.cooling_off_until(chain),
        "waiting_until": dates.last_day(began, terms.programme.waiting_months),
        "suicide_until": dates.last_day(began, terms.programme.suicide_months),
        "has_paid_up": periods[0].paid_up is not None,
        "rows": [periods[row::height] for row in range(height)],
    }
    return pdf.download("credit/loans/certificate.html", context, own.number, asked)


def declarations_pdf(
    programme: Programme, borrowers: Sequence[Certificate | None], asked: str | None
) -> HttpResponse:
    """A sheet for each borrower to sign; None gives a blank one."""
    context = {
        "borrowers": borrowers,
        "programme": programme,
        "insurer": letterhead.current(),
        "label": labels.premium_label(programme.terms),
    }
    return pdf.download("credit/loans/declaration.html", context, "declaration", asked)


def loan_declarations_pdf(loan: Loan, asked: str | None) -> HttpResponse:
    latest = {each.borrower: each for each in loan.certificates.all()}
    return declarations_pdf(loan.programme, list(latest.values()), asked)
