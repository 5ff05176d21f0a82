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
from credit import labels
from credit.banks.lookups import get_visible_or_404, visible
from credit.constants import SOURCE
from credit.loans import actions, bonuses, documents, presenters, repricing
from credit.loans import tables as loan_tables
from credit.loans.presenters import CertificatePresenter
from credit.models import Certificate, Loan, Report, Status
from ledger.models import Entry
from underwriting.models import Case


@needs("view_loans")
def loan_list(request: HttpRequest) -> HttpResponseBase:
    loans = visible(request, Loan).select_related("bank", "programme__account")
    filters = loan_tables.LoanFilters(request.GET, loans, request=request)
    table = loan_tables.LoanTable(filters.qs, user=actor(request))
    return lists.list_page(
        request, "credit/loans/loans.html", table, name="loans", form=filters.form
    )


@needs("view_loans")
def loan_detail(request: HttpRequest, pk: int) -> HttpResponse:
    loan, today, user = get_visible_or_404(request, Loan, pk), timezone.localdate(), actor(request)
    certificates = list(loan.certificates.all())
    ids = [each.pk for each in certificates]
    entries = list(Entry.objects.filter(subject_id__in=ids, kind=Entry.Kind.PREMIUM).order_by("pk"))
    cases = (
        Case.objects.filter(source=SOURCE, subject_id__in=ids) if may(user, "view_cases") else ()
    )
    reports = Report.objects.filter(certificate__in=ids).select_related("claim")
    gone = (Status.REPLACED, Status.WITHDRAWN)
    current = [each for each in certificates if each.status not in gone] or certificates[-1:]
    live = (*Certificate.COVERING, Status.REFERRED)
    context = {
        "loan": loan,
        "cards": [_card(each, certificates, today) for each in current],
        "earlier": [each for each in certificates if each not in current],
        "terms": next((c for c in reversed(current) if c.has_document), current[-1]),
        "repayments": labels.REPAYMENTS,
        "standing": _standing(certificates, today),
        "paid": sum(entry.amount for entry in entries),
        "entries": _by_day(entries),
        "chart": presenters.debt_and_cover_chart(
            [c for c in certificates if c.status in live and (c.has_document or not c.replaces_id)]
        ),
        "cases": cases,
        "reports": reports if may(user, "see_loan_claims") else (),
        "can": _possible(loan, certificates, today),
        "history": audit.history(loan),
    }
    return render(request, "credit/loans/loan.html", context)


@needs("view_loans")
def certificate_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return documents.certificate_pdf(
        get_visible_or_404(request, Certificate, pk), request.GET.get("language")
    )


@needs("view_loans")
def declaration_pdf(request: HttpRequest, pk: int) -> HttpResponse:
    return documents.loan_declarations_pdf(
        get_visible_or_404(request, Loan, pk), request.GET.get("language")
    )


def _card(own: Certificate, certificates: list[Certificate], today: date) -> dict[str, Any]:
    chain = [each for each in certificates if each.borrower == own.borrower]
    until = actions.cooling_off_until(chain)
    return {
        "certificate": own,
        "shown": CertificatePresenter.of(own) if own.death_rate else None,
        "reasons": labels.reasons(own),
        "special": labels.special_terms(own),
        "cooling_off_until": until if until and until >= today and own.has_document else None,
        "bonus": bonuses.earned_by(chain, today) if own.status == Status.IN_FORCE else 0,
    }


def _standing(certificates: list[Certificate], today: date) -> Counter[str]:
    """Of the cover in force, today or on its first day if that is later."""
    found: Counter[str] = Counter()
    for each in certificates:
        if each.status == Status.IN_FORCE and today <= each.covered_until:
            day = max(today, each.covered_from)
            found["debt"] = repricing.debt_on(each, day)
            found["benefit"] += int(repricing.benefits([each], repricing.price_of(each), day)[0])
    return found


def _by_day(entries: list[Entry]) -> list[tuple[Entry, int]]:
    """A payment's covers as one line, the newest first."""
    lines: dict[object, tuple[Entry, int]] = {}
    for entry in entries:
        key = (entry.subject_id, entry.instalment, entry.made_at)
        lines[key] = (entry, lines.get(key, (entry, 0))[1] + entry.amount)
    return sorted(
        lines.values(),
        key=lambda line: (line[0].booked_on, line[0].made_at, line[0].effective_on),
        reverse=True,
    )


def _possible(loan: Loan, certificates: list[Certificate], today: date) -> dict[str, bool]:
    running = [each for each in certificates if each.status == Status.IN_FORCE]
    waiting = any(each.status in Certificate.WAITING for each in certificates)
    until = actions.cooling_off_until(certificates)
    begun = any(each.covered_from <= today for each in running)
    return {
        "repay": not loan.closed_on and loan.start <= today and bool(running or waiting),
        "change": any(each.covered_from < today for each in running) and not waiting,
        "cancel": ((waiting or bool(running)) and not begun)
        or bool(running and until and today <= until + actions.RECORD_CANCELLATION_WITHIN),
        "claim": any(c.has_document and c.covered_from <= today for c in certificates)
        and loan.status != Status.CLAIMED,
        "reinstate": bool(actions.reinstatable(certificates)),
    }
