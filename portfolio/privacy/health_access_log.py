"""Records each answer that holds health information, before it leaves the server.

A test opens every route, and fails if one shows a health note and leaves no record.
Downloads of evidence and of claims' documents are recorded where the file is opened.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from django.http import HttpRequest, HttpResponseBase

from core.activity import audit
from core.auth.access import actor, may
from credit.models import Loan, Report
from groups.models import Contract, Insured
from ledger.models import Claim
from underwriting.models import Case


class Shows(NamedTuple):
    """A route shows health information about a `model` to those who have the grant.

    With no model it is a list, and the reading is recorded on its reader.

    `only_if` is given the address's keys, and says whether this record has any such information.
    """

    grant: str
    model: Any = None
    only_if: Callable[..., bool] = lambda **keys: True


def _member_has_claims(pk: int, number: int) -> bool:
    member = Insured.objects.select_related("contract").get(contract=pk, number=number)
    return Claim.objects.filter(account=member.contract.account_id, subject_id=member.pk).exists()


def _loan_has_claims(pk: int) -> bool:
    return Report.objects.filter(certificate__loan=pk).exists()


_ROUTE_NAMES = {
    Shows("underwrite", Case): [
        "case",
        "case-questionnaire",
        "case-decide",
        "case-letter",
        "case-evidence",
        "case-note",
        "case-management",
        "api:case-file",
        "api:case-letter",
    ],
    Shows("see_claimants", Claim): [
        "claim",
        "claim-reserve",
        "claim-pay",
        "claim-refuse",
        "claim-reopen",
        "api:claim-detail",
        "api:claim-reserve",
        "api:claim-pay",
        "api:claim-refuse",
        "api:claim-reopen",
        "api:claim-reverse",
    ],
    Shows("see_loan_claims", Report): [
        "loan-claim",
        "loan-claim-facts",
        "loan-claim-paper",
        "api:loan-claim-facts",
        "api:loan-claim-detail",
        "api:partner-loan-claim-detail",
    ],
    Shows("see_claimants", Contract, _member_has_claims): ["insured"],
    Shows("see_loan_claims", Loan, _loan_has_claims): ["loan"],
    Shows("see_claimants"): ["claims", "api:claim-list", "api:loan-claim-list"],
    Shows("handle_claims"): ["home"],
    Shows("see_loan_claims"): ["loan-claims", "api:partner-loan-claim-list"],
}
ROUTES = {name: shows for shows, names in _ROUTE_NAMES.items() for name in names}


class HealthReads:
    """Middleware that records a reading for each successful answer of one of the `ROUTES`."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        response = self.get_response(request)
        match = request.resolver_match
        if match is None or response.status_code != 200:
            return response
        shows = ROUTES.get(match.view_name)
        if shows and may(request.user, shows.grant) and shows.only_if(**match.kwargs):
            user = actor(request)
            subject = shows.model.objects.get(pk=match.kwargs["pk"]) if shows.model else user
            audit.record_reading(user, subject, request.path)
        return response
