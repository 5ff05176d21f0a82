from typing import Any

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from core.auth.access import STAFF
from core.models import User
from core.web import lists
from credit.models import Bank


class ByUser(tables.Table):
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
