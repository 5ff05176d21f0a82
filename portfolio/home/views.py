"""Each role's home page."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import Count, OuterRef, Subquery, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone

from core.activity import approvals, audit
from core.auth.access import PARTNERS, actor, may, needs
from core.documents import letterhead
from core.models import Approval, AuditEvent, Job, Role, User
from core.money import from_minor
from credit.banks import dashboard, scope
from credit.loans.tables import LoanTable
from credit.models import Register
from groups.contracts.tables import ContractTable
from groups.models import Contract, Quote, Review
from groups.quotes.tables import QuoteTable
from groups.quotes.views.common import listed_quotes
from groups.renewals import stages
from groups.renewals.tables import ReviewTable
from ledger.claims.tables import ClaimTable
from ledger.models import Claim
from portfolio.loss_ratios import presenters
from portfolio.loss_ratios.report import Book, LossRatioReport
from portfolio.operations import people_checks
from underwriting.models import Case
from underwriting.tables import CaseTable

SHOWN = 15
_ROUTINE = ("user.signed-in", "case.evidence", "case.noted", *audit.READINGS)
Status = Quote.Status


@needs("home")
def home(request: HttpRequest) -> HttpResponse:
    user = actor(request)
    context = _CONTEXTS[user.role](user)
    running = user.jobs.filter(state__in=(Job.State.QUEUED, Job.State.RUNNING))
    page = Role.PARTNER if user.role in PARTNERS else user.role
    return render(request, f"portfolio/home/{page}.html", {**context, "jobs": running})


def _sales(user: User) -> dict[str, Any]:
    own = listed_quotes().filter(owner=user)
    at_work = own.filter(status__in=(Status.DRAFT, Status.REFERRED))
    offered = own.filter(status=Status.OFFERED).order_by("valid_until")
    running = Contract.objects.filter(owner=user, end__gte=timezone.localdate()).order_by("end")
    last_answer = Approval.objects.filter(subject_type="groups.quote", subject_id=OuterRef("pk"))
    answered = at_work.annotate(answer=Subquery(last_answer.order_by("-pk").values("state")[:1]))
    return {
        **_reviews(quote__owner=user),
        "totals": _totals(own),
        "answered": answered.filter(answer__in=("approved", "rejected"))[:SHOWN],
        "uploads": user.uploads.filter(census=None, result=None)
        .exclude(preview=None)
        .defer("preview"),
        "at_work": _table(at_work, "owner", "valid_until"),
        "offered": _table(offered, "owner"),
        "contracts": ContractTable(
            list(running.select_related("employer")[:SHOWN]), exclude=["owner"], orderable=False
        ),
    }


def _underwriter(user: User) -> dict[str, Any]:
    cases = Case.objects.filter(status=Case.Status.OPEN)
    table = CaseTable(list(cases.select_related("owner")[:SHOWN]), orderable=False)
    return {"waiting": _waiting(), "cases": table, "count": cases.count(), **_reviews()}


def _claims(user: User) -> dict[str, Any]:
    claims = (
        Claim.objects.filter(status=Claim.Status.OPEN)
        .select_related("account")
        .order_by("reported_on")
    )
    return {
        "claims": ClaimTable.for_user(list(claims[:50]), user, orderable=False),
        "to_settle": len([*people_checks.cover_after_death(), *people_checks.two_dates_of_death()]),
    }


def _actuary(user: User) -> dict[str, Any]:
    book = Book(timezone.localdate())
    report = LossRatioReport(book, book.currencies[0])
    rows = [
        (row, urlencode({"contract": row.key, "by": "year"})) for row in report.rows("contract")[:8]
    ]
    return {
        **presenters.context(report, "contract"),
        "rows": rows,
    }


def _reviews(**whose: Any) -> dict[str, Any]:
    running = stages.REVIEWS.filter(stage__in=Review.OPEN, **whose).defer("figures")
    return {"reviews": ReviewTable(list(running[:SHOWN]), orderable=False)}


def _manager(user: User) -> dict[str, Any]:
    return {
        "totals": _totals(listed_quotes()),
        "approvals": approvals.waiting_for(Role.MANAGER),
        "waiting": _waiting(),
        "has_letterhead": letterhead.current() is not None,
        "history": AuditEvent.objects.select_related("actor").exclude(action__in=_ROUTINE)[:8],
    }


def _partner(user: User) -> dict[str, Any]:
    if (bank := scope.bank_or_none(user)) is None:
        return {}
    latest = list(bank.loans.select_related("programme__account")[:8])
    open_registers = scope.visible(Register, user).exclude(state=Register.State.APPLIED)
    return {
        "bank": bank,
        **dashboard.for_bank(bank, timezone.now()),
        "latest": LoanTable(latest, user=user, orderable=False),
        "registers": open_registers.defer("preview")[:5] if may(user, "back_office") else (),
    }


def _waiting() -> list[tuple[Approval, Quote]]:
    """Oldest first."""
    waiting = list(approvals.waiting_for(Role.UNDERWRITER).filter(subject_type="groups.quote"))
    counted = listed_quotes().annotate(option_count=Count("options"))
    quotes = counted.in_bulk([approval.subject_id for approval in waiting])
    return [(approval, quotes[approval.subject_id]) for approval in waiting]


def _totals(quotes: Any) -> list[dict[str, Any]]:
    """For each live status, the number of quotes and their premium in each currency."""
    grouped = quotes.order_by("currency").values("status", "currency")
    rows = list(grouped.annotate(count=Count("pk"), total=Sum("premium")))
    return [
        {
            "status": status,
            "label": status.label,
            "count": sum(row["count"] for row in rows if row["status"] == status),
            "premiums": [
                (from_minor(row["total"] or 0), row["currency"])
                for row in rows
                if row["status"] == status
            ],
        }
        for status in (Status.DRAFT, Status.REFERRED, Status.OFFERED, Status.ACCEPTED)
    ]


def _table(quotes: Any, *without: str) -> QuoteTable:
    return QuoteTable(list(quotes[:SHOWN]), exclude=without, orderable=False)


_CONTEXTS: dict[str, Any] = {
    Role.SALES: _sales,
    Role.UNDERWRITER: _underwriter,
    Role.ACTUARY: _actuary,
    Role.CLAIMS: _claims,
    Role.MANAGER: _manager,
    **dict.fromkeys(PARTNERS, _partner),
}
