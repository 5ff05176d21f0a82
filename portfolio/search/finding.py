"""The one search box. Each kind is searched by its own list's filter, under that list's grant."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from core.auth.access import actor, may
from core.language_and_formats import localize
from core.models import User
from core.text import tidy
from core.web import lists
from credit.banks import scope
from credit.claims.tables import ReportFilters
from credit.loans.tables import LoanFilters
from credit.models import Bank, Loan, Report
from groups.contracts.tables import ContractFilters
from groups.models import Contract, Employer, Insured, Quote
from groups.quotes.tables import QuoteFilters
from ledger.claims.tables import ClaimFilters
from ledger.models import Claim
from underwriting.models import Case

MAX_HITS = 8
MAX_QUERY_LENGTH = 200


class SearchKind(NamedTuple):
    """A kind of record that can be found. `about` gives the details that go beside one."""

    title: Any
    grant: str
    list_url_name: str
    filters: Any
    records: Callable[[User], QuerySet[Any]]
    about: Callable[[Any], tuple[Any, ...]]


KINDS = (
    SearchKind(
        _("Employers"),
        "view_employers",
        "employers",
        lists.ListFilters,
        lambda user: Employer.objects.all(),
        lambda employer: (employer.code,),
    ),
    SearchKind(
        _("Banks"),
        "view_banks",
        "banks",
        lists.ListFilters,
        lambda user: Bank.objects.all(),
        lambda bank: (bank.code,),
    ),
    SearchKind(
        _("Contracts"),
        "view_contracts",
        "contracts",
        ContractFilters,
        lambda user: Contract.objects.select_related("employer"),
        lambda contract: (
            contract.employer,
            f"{localize(contract.start)} – {localize(contract.end)}",
        ),
    ),
    SearchKind(
        _("Quotes"),
        "view_quotes",
        "quotes",
        QuoteFilters,
        lambda user: Quote.objects.select_related("employer"),
        lambda quote: (quote.employer, quote.get_status_display()),
    ),
    SearchKind(
        _("Insured people"),
        "view_insured",
        "insured-list",
        lists.ListFilters,
        lambda user: Insured.objects.prefetch_related("contract__employer"),
        lambda insured: (insured.birth_date, insured.contract.employer, insured.certificate),
    ),
    SearchKind(
        _("Loans"),
        "view_loans",
        "loans",
        LoanFilters,
        lambda user: scope.visible(Loan, user).prefetch_related("bank"),
        lambda loan: (loan.borrowers, loan.bank, loan.get_status_display()),
    ),
    SearchKind(
        _("Cases"),
        "view_cases",
        "cases",
        lists.ListFilters,
        lambda user: Case.objects.all(),
        lambda case: (case.name, case.get_status_display()),
    ),
    SearchKind(
        _("Claims"),
        "view_contracts",
        "claims",
        ClaimFilters,
        lambda user: Claim.objects.select_related("account"),
        lambda claim: (claim.account, claim.get_status_display()),
    ),
    SearchKind(
        _("Claims"),
        "serve_loans",
        "loan-claims",
        ReportFilters,
        lambda user: scope.visible(Report, user).select_related("claim", "certificate__loan"),
        lambda report: (report.certificate.loan, report.claim.get_status_display()),
    ),
)


class Hit(NamedTuple):
    record: Any
    about: list[Any]


class SearchResult(NamedTuple):
    """The first hits of one kind."""

    kind: SearchKind
    hits: list[Hit]
    has_more: bool


def clean_query(text: str) -> str:
    """Return what was typed, with tidy spaces and cut to a sensible length."""
    return tidy(text)[:MAX_QUERY_LENGTH]


def find(query: str, request: HttpRequest) -> list[SearchResult]:
    """Return the first hits of each kind of record that the user may see and that has any."""
    user = actor(request)
    if not query or not scope.has_any(user):
        return []
    results = [_search_kind(kind, query, request) for kind in KINDS if may(user, kind.grant)]
    return [result for result in results if result.hits]


def _search_kind(kind: SearchKind, query: str, request: HttpRequest) -> SearchResult:
    # Some filters search other columns for some roles, and take the user from the request.
    matching = kind.filters({"q": query}, kind.records(actor(request)), request=request).qs
    records = list(matching[: MAX_HITS + 1])
    hits = [Hit(record, list(filter(None, kind.about(record)))) for record in records[:MAX_HITS]]
    return SearchResult(kind, hits, has_more=len(records) > MAX_HITS)
