"""Who may do what. A page or an API route that names no grant is open to nobody."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from core.models import Role, User

View = TypeVar("View", bound=Callable[..., Any])

PUBLIC = "public"
PARTNERS = {Role.PARTNER, Role.BACK_OFFICE}
STAFF = {Role.SALES, Role.UNDERWRITER, Role.ACTUARY, Role.CLAIMS, Role.MANAGER}
"""Listed, so that a new role starts with nothing. Never take "not a partner" to mean staff."""

GRANTS: dict[str, set[Role]] = {
    "home": STAFF | PARTNERS,
    "view_employers": STAFF,
    "edit_employers": {Role.SALES},
    "view_quotes": {Role.SALES, Role.UNDERWRITER, Role.ACTUARY, Role.MANAGER},
    "view_members": {Role.SALES, Role.UNDERWRITER, Role.MANAGER},
    "edit_quotes": {Role.SALES},
    "set_terms": {Role.SALES, Role.UNDERWRITER},
    "underwrite": {Role.UNDERWRITER},
    "view_contracts": STAFF,
    "view_insured": {Role.SALES, Role.UNDERWRITER, Role.CLAIMS, Role.MANAGER},
    "edit_contracts": {Role.SALES},
    "record_payments": {Role.SALES, Role.MANAGER},
    # Beside a cover such as critical illness, a claimant's name is health information.
    "see_claimants": {Role.CLAIMS, Role.UNDERWRITER},
    # Those who change members can learn whose a claim is, and so must not learn what it is for.
    "see_claim_covers": {Role.CLAIMS, Role.UNDERWRITER, Role.ACTUARY},
    "handle_claims": {Role.CLAIMS},
    "view_cases": {Role.SALES, Role.UNDERWRITER, Role.MANAGER},
    "open_cases": {Role.SALES, Role.UNDERWRITER},
    "approve_cases": {Role.MANAGER},
    "view_bases": {Role.SALES, Role.UNDERWRITER, Role.ACTUARY, Role.MANAGER},
    "edit_bases": {Role.ACTUARY},
    "approve_bases": {Role.MANAGER},
    "edit_grids": {Role.UNDERWRITER, Role.ACTUARY},
    "edit_occupations": {Role.UNDERWRITER, Role.ACTUARY},
    "view_renewals": {Role.SALES, Role.UNDERWRITER, Role.ACTUARY, Role.MANAGER},
    "approve_renewals": {Role.MANAGER},
    "lapse_renewals": {Role.SALES, Role.UNDERWRITER},
    "view_losses": {Role.UNDERWRITER, Role.ACTUARY, Role.MANAGER},
    "import_history": {Role.UNDERWRITER, Role.ACTUARY},
    "view_banks": STAFF,
    "edit_banks": {Role.SALES, Role.MANAGER},
    "edit_programmes": {Role.UNDERWRITER, Role.ACTUARY},
    "view_reserves": {Role.ACTUARY, Role.MANAGER},
    "declare_bonuses": {Role.ACTUARY},
    # A partner has each of these for its own bank only; see `credit.banks.scope`.
    "view_loans": {Role.SALES, Role.UNDERWRITER, Role.CLAIMS, Role.MANAGER, *PARTNERS},
    "serve_loans": PARTNERS,
    "report_loan_claims": {Role.CLAIMS, *PARTNERS},
    "see_loan_claims": {Role.CLAIMS, Role.UNDERWRITER, *PARTNERS},
    "view_statements": {Role.SALES, Role.MANAGER, Role.BACK_OFFICE},
    "back_office": {Role.BACK_OFFICE},
    "manage_users": {Role.MANAGER},
    "edit_insurer": {Role.MANAGER},
    "view_audit": {Role.MANAGER},
    "retry_jobs": {Role.MANAGER},
    # An export holds health information.
    "export_people": {Role.UNDERWRITER},
    "anonymise_people": {Role.MANAGER},
}


def is_admitted(user: User) -> bool:
    """Return whether the user may sign in. In production no demo account may."""
    return user.is_active and (settings.ADMITS_DEMO or not user.is_demo)


def grants_of(user: object) -> set[str]:
    """Return all that the user may do: nothing for someone anonymous or not admitted."""
    if not isinstance(user, User) or not is_admitted(user):
        return set()
    return {grant for grant, roles in GRANTS.items() if user.role in roles}


def may(user: object, grant: str) -> bool:
    """Return whether the user has the grant."""
    return grant == PUBLIC or grant in grants_of(user)


def needs(grant: str) -> Callable[[View], View]:
    """Mark a page with the grant that `AccessMiddleware` asks for."""
    if grant != PUBLIC and grant not in GRANTS:
        raise ValueError(f"Unknown grant: {grant}")

    def mark(view: View) -> View:
        view.grant = grant  # type: ignore[attr-defined]
        return view

    return mark


def actor(request: HttpRequest) -> User:
    """Return the signed-in user, typed as a `User`."""
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user
