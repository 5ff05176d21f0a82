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
    """A bank's users need no column for their bank."""

    def __init__(self, records: Any, *, user: User, **options: Any) -> None:
        super().__init__(records, exclude=() if user.role in STAFF else ("bank",), **options)


class BankTable(tables.Table):
    name = lists.NameColumn(_("Bank"), linkify=True, folded="folded_name")
    code = tables.Column(_("Company code (EDRPOU)"))
    programmes = tables.Column(_("Programmes"), orderable=False, empty_values=())
    owner = tables.Column(_("Sales owner"))

    def export_programmes(self, record: Bank) -> str:
        return ", ".join(programme.name for programme in record.programmes.all()) or "—"

    render_programmes = export_programmes


def _programmes(request: Any) -> QuerySet[Programme]:
    is_known = request and isinstance(request.user, User)
    return scope.visible(Programme, request.user) if is_known else Programme.objects.none()


def programme_filter(field: str = "programme") -> django_filters.ModelChoiceFilter:
    return django_filters.ModelChoiceFilter(
        field, label=_("Programme"), queryset=_programmes, empty_label=_("All")
    )
