"""The main menu, and what the signed-in user may do, for every page."""

from collections.abc import Sequence
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from core.auth.access import grants_of

# Each entry is a URL's name, its label, and the grant that shows it.
MENU = (
    ("home", _("Home"), "home"),
    ("quotes", _("Quotes"), "view_quotes"),
    ("contracts", _("Contracts"), "view_contracts"),
    ("renewals", _("Renewals"), "view_renewals"),
    ("losses", _("Loss ratios"), "view_losses"),
    ("banks", _("Banks"), "view_banks"),
    ("loans", _("Loans"), "view_loans"),
    ("cases", _("Cases"), "view_cases"),
    ("claims", _("Claims"), "view_contracts"),
    ("loan-claims", _("Claims"), "serve_loans"),
    ("registers", _("Registers"), "back_office"),
    ("statements", _("Statements"), "back_office"),
    ("bank-tokens", _("API tokens"), "back_office"),
)
# The entries under "More".
REFERENCE = (
    ("employers", _("Employers"), "view_employers"),
    ("insured-list", _("Insured people"), "view_insured"),
    ("ledger", _("Ledger"), "view_contracts"),
    ("history", _("Contract years"), "view_contracts"),
    ("statements", _("Banks' statements"), "record_payments"),
    ("valuations", _("Reserve of loans"), "view_reserves"),
    ("grids", _("Evidence grids"), "edit_grids"),
    ("listed-list", _("Conditions and regions"), "underwrite"),
    ("calculator", _("Tariff calculator"), "view_bases"),
    ("bases", _("Tariff bases"), "view_bases"),
    ("occupations", _("Risk groups"), "view_bases"),
    ("users", _("Users"), "manage_users"),
    ("insurer", _("Insurer"), "edit_insurer"),
    ("failures", _("Failed jobs"), "retry_jobs"),
    ("audit", _("Audit trail"), "view_audit"),
)


def context(request: HttpRequest) -> dict[str, Any]:
    """Return the menus, the count of unread notices, and `may.GRANT` for templates to test.

    A page may give its own `menu_section`.
    """
    user = getattr(request, "user", None)
    grants = grants_of(user)
    # The method itself, so that only a template that shows the count runs the query.
    count_unread = user.notices.filter(is_read=False).count if user and grants else None
    return {
        "unread": count_unread,
        "menu_section": request.path.split("/")[1],
        "menu": _links(MENU, grants),
        "reference": _links(REFERENCE, grants),
        "may": dict.fromkeys(grants, True),
    }


def _links(entries: Sequence[tuple[str, Any, str]], grants: set[str]) -> list[dict[str, Any]]:
    links = []
    for url_name, label, grant in entries:
        if grant in grants:
            url = reverse(url_name)
            links.append({"url": url, "label": label, "section": url.strip("/")})
    return links
