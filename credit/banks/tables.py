"""The list of banks, and the column and filter that other lists share."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.auth.access import STAFF
from core.models import User
from core.web import lists
from credit.banks import scope
from credit.models import Bank, Programme


class TableWithBank(tables.Table):
    """A table whose `bank` column is shown only to the insurer's staff."""

    def __init__(self, records: Any, *, user: User, **options: Any) -> None:
        super().__init__(records, exclude=() if user.role in STAFF else ("bank",), **options)


def _visible_programmes(request: Any) -> QuerySet[Programme]:
    if request and isinstance(request.user, User):
        return scope.visible(Programme, request.user)
    return Programme.objects.none()


class BankTable(tables.Table):
    name = lists.NameColumn(_("Bank"), linkify=True, folded="folded_name")
    code = tables.Column(_("Company code (EDRPOU)"))
    programmes = tables.Column(_("Programmes"), orderable=False, empty_values=())
    owner = tables.Column(_("Sales owner"))

    def export_programmes(self, record: Bank) -> str:
        return ", ".join(programme.name for programme in record.programmes.all()) or "—"

    render_programmes = export_programmes


def programme_filter() -> django_filters.ModelChoiceFilter:
    """Return a filter by programme, which offers only those that the user may see."""
    return django_filters.ModelChoiceFilter(
        "programme", label=_("Programme"), queryset=_visible_programmes, empty_label=_("All")
    )
