"""Finding the records that a page's address names."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpRequest
from django.shortcuts import get_object_or_404
from django.utils import timezone

from core.dates import add_months
from core.web.forms import checked_post
from groups.models import Employer, Option, Quote
from groups.quotes.forms.quotes import ActionForm

MAX_SUGGESTED = 2000


def listed_quotes() -> QuerySet[Quote]:
    """Return the quotes for new business. A renewal's quote is reached through its review."""
    return Quote.objects.filter(renews=None).select_related("employer", "owner")


def get_quote(pk: int) -> Quote:
    """Return the quote with this id, or raise a 404."""
    return get_object_or_404(
        Quote.objects.select_related("employer", "owner", "census", "basis"), pk=pk
    )


def get_option(pk: int, option_id: int) -> Option:
    """Return the quote's option with this id, or raise a 404."""
    return get_object_or_404(get_quote(pk).options, pk=option_id)


def action_data(request: HttpRequest) -> dict[str, Any]:
    """Return what a button's form sent."""
    return checked_post(request, ActionForm)


def new_quote_initial(request: HttpRequest) -> dict[str, Any]:
    """Return what a new quote's form starts with: next month, and any employer asked for."""
    next_month = add_months(timezone.localdate().replace(day=1), 1)
    return {"start": next_month, "employer": request.GET.get("employer", "")}


def employer_names() -> list[str]:
    """Return the latest employers' names, for a form to suggest."""
    return list(Employer.objects.order_by("-pk").values_list("name", flat=True)[:MAX_SUGGESTED])
