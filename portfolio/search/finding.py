"""The one search box. Each kind is searched by its own list's filter, under that list's grant."""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext_lazy as _

from core.auth.access import actor, may, needs
from core.language import localize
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

SHOWN = 8


class SearchKind(NamedTuple):
    """`listed` is the page that shows all of them."""

    title: Any
    grant: str
    listed: str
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


def sought(request: HttpRequest) -> str:
    return tidy(request.GET.get("q", ""))[:200]


def find(request: HttpRequest, text: str) -> list[dict[str, Any]]:
    user, found = actor(request), []
    for kind in KINDS if text and scope.has_any(user) else ():
        if not may(user, kind.grant):
            continue
        records = kind.filters({"q": text}, kind.records(user), request=request).qs
        if first := list(records[: SHOWN + 1]):
            rows = [Hit(each, list(filter(None, kind.about(each)))) for each in first[:SHOWN]]
            found.append({"kind": kind, "rows": rows, "has_more": len(first) > SHOWN})
    return found


@needs("home")
def search(request: HttpRequest) -> HttpResponse:
    text = sought(request)
    return render(
        request, "portfolio/search/search.html", {"sought": text, "found": find(request, text)}
    )
