"""What each role's home page shows."""

from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import urlencode

from django.db.models import Count, OuterRef, QuerySet, Subquery, Sum
from django.utils import timezone

from core.activity import approvals, audit
from core.auth.access import may
from core.documents import letterhead
from core.models import Approval, AuditEvent, Role, User
from core.money import from_minor
from credit.banks import dashboard, scope
from credit.loans.tables import LoanTable
from credit.models import Register
from groups.contracts.tables import ContractTable
from groups.models import Contract, Quote, Review
from groups.quotes.tables import QuoteTable
from groups.quotes.views.lookups import listed_quotes
from groups.renewals import stages
from groups.renewals.tables import ReviewTable
from ledger.claims.tables import ClaimTable
from ledger.models import Claim
from portfolio.loss_ratios import charts_and_pdf
from portfolio.loss_ratios.report import Book, LossRatioReport
from portfolio.people import contradictions
from underwriting.models import Case
from underwriting.tables import CaseTable

MAX_ROWS = 15
_ROUTINE_ACTIONS = ("user.signed-in", "case.evidence", "case.noted", *audit.READINGS)
Status = Quote.Status


class HomePage(NamedTuple):
    template: str
    context: Callable[[User], dict[str, Any]]


def _sales_context(user: User) -> dict[str, Any]:
    quotes = listed_quotes().filter(owner=user)
    in_progress = quotes.filter(status__in=(Status.DRAFT, Status.REFERRED))
    offered = quotes.filter(status=Status.OFFERED).order_by("valid_until")
    uploads = user.uploads.filter(census=None, result=None).exclude(preview=None)
    running = Contract.objects.filter(owner=user, end__gte=timezone.localdate())
    first_to_end = running.select_related("employer").order_by("end")[:MAX_ROWS]
    return {
        "reviews": _open_reviews_table(quote__owner=user),
        "totals": _totals_by_status(quotes),
        "answered": _answered_by_underwriter(in_progress)[:MAX_ROWS],
        "uploads": uploads.defer("preview"),
        "in_progress": _quote_table(in_progress, exclude=["owner", "valid_until"]),
        "offered": _quote_table(offered, exclude=["owner"]),
        "contracts": ContractTable(list(first_to_end), exclude=["owner"], orderable=False),
    }


def _underwriter_context(user: User) -> dict[str, Any]:
    cases = Case.objects.filter(status=Case.Status.OPEN)
    return {
        "waiting": _quotes_awaiting_underwriter(),
        "cases": CaseTable(list(cases.select_related("owner")[:MAX_ROWS]), orderable=False),
        "count": cases.count(),
        "reviews": _open_reviews_table(),
    }


def _claims_context(user: User) -> dict[str, Any]:
    claims = Claim.objects.filter(status=Claim.Status.OPEN)
    oldest = claims.select_related("account").order_by("reported_on")[:50]
    to_settle = [*contradictions.cover_after_death(), *contradictions.two_dates_of_death()]
    return {
        "claims": ClaimTable.for_user(list(oldest), user, orderable=False),
        "to_settle": len(to_settle),
    }


def _actuary_context(user: User) -> dict[str, Any]:
    book = Book(timezone.localdate())
    report = LossRatioReport(book, book.currencies[0])
    worst = report.rows("contract")[:8]
    return {
        **charts_and_pdf.report_context(report, "contract"),
        "rows": [(row, urlencode({"contract": row.key, "by": "year"})) for row in worst],
    }


def _manager_context(user: User) -> dict[str, Any]:
    history = AuditEvent.objects.select_related("actor").exclude(action__in=_ROUTINE_ACTIONS)
    return {
        "totals": _totals_by_status(listed_quotes()),
        "approvals": approvals.waiting_for(Role.MANAGER),
        "waiting": _quotes_awaiting_underwriter(),
        "has_letterhead": letterhead.current() is not None,
        "history": history[:8],
    }


def _partner_context(user: User) -> dict[str, Any]:
    bank = scope.bank_or_none(user)
    if bank is None:
        return {}
    latest = list(bank.loans.select_related("programme__account")[:8])
    open_registers = scope.visible(Register, user).exclude(state=Register.State.APPLIED)
    return {
        "bank": bank,
        **dashboard.for_bank(bank, timezone.now()),
        "latest": LoanTable(latest, user=user, orderable=False),
        "registers": open_registers.defer("preview")[:5] if may(user, "back_office") else (),
    }


def _answered_by_underwriter(quotes: QuerySet[Quote]) -> QuerySet[Quote]:
    """Return the quotes whose last referral is decided, each with that `answer`."""
    referrals = Approval.objects.filter(subject_type="groups.quote", subject_id=OuterRef("pk"))
    last_answer = Subquery(referrals.order_by("-pk").values("state")[:1])
    return quotes.annotate(answer=last_answer).filter(answer__in=("approved", "rejected"))


def _open_reviews_table(**filters: Any) -> ReviewTable:
    reviews = stages.REVIEWS.filter(stage__in=Review.OPEN, **filters).defer("figures")
    return ReviewTable(list(reviews[:MAX_ROWS]), orderable=False)


def _quotes_awaiting_underwriter() -> list[tuple[Approval, Quote]]:
    """Return each waiting approval with its quote, the oldest first."""
    waiting = list(approvals.waiting_for(Role.UNDERWRITER).filter(subject_type="groups.quote"))
    counted = listed_quotes().annotate(option_count=Count("options"))
    quotes = counted.in_bulk([approval.subject_id for approval in waiting])
    return [(approval, quotes[approval.subject_id]) for approval in waiting]


def _totals_by_status(quotes: QuerySet[Quote]) -> list[dict[str, Any]]:
    """Return, for each live status, the number of quotes and their premium in each currency."""
    grouped = quotes.order_by("currency").values("status", "currency")
    subtotals = list(grouped.annotate(count=Count("pk"), total=Sum("premium")))
    totals = []
    for status in (Status.DRAFT, Status.REFERRED, Status.OFFERED, Status.ACCEPTED):
        rows = [row for row in subtotals if row["status"] == status]
        totals.append(
            {
                "status": status,
                "label": status.label,
                "count": sum(row["count"] for row in rows),
                "premiums": [(from_minor(row["total"] or 0), row["currency"]) for row in rows],
            }
        )
    return totals


def _quote_table(quotes: QuerySet[Quote], *, exclude: list[str]) -> QuoteTable:
    return QuoteTable(list(quotes[:MAX_ROWS]), exclude=exclude, orderable=False)


HOME_PAGES: dict[str, HomePage] = {
    Role.SALES: HomePage("portfolio/home/sales.html", _sales_context),
    Role.UNDERWRITER: HomePage("portfolio/home/underwriter.html", _underwriter_context),
    Role.ACTUARY: HomePage("portfolio/home/actuary.html", _actuary_context),
    Role.CLAIMS: HomePage("portfolio/home/claims.html", _claims_context),
    Role.MANAGER: HomePage("portfolio/home/manager.html", _manager_context),
    Role.PARTNER: HomePage("portfolio/home/partner.html", _partner_context),
    Role.BACK_OFFICE: HomePage("portfolio/home/partner.html", _partner_context),
}
EMPTY_PAGE = HomePage("portfolio/home/home.html", lambda user: {})
"""For a role that has not been given a page."""
