"""The list of the ledger's entries. The API uses the same filters."""

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.language_and_formats import localize
from core.web import lists
from core.web.forms import DateInput
from ledger.models import Entry
from pricing.engine import load_basis
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.covers import cover_name


class EntryFilters(django_filters.FilterSet):
    kind = lists.choice_filter(_("Kind"), Entry.Kind.choices)
    as_of = django_filters.DateFilter("booked_on", "lte", label=_("Booked by"), widget=DateInput())
    account = lists.hidden_id()


class EntryTable(tables.Table):
    booked_on = lists.DateColumn(_("Booked"))
    effective_on = lists.DateColumn(_("Effective"))
    account = tables.Column(_("Contract"), linkify=True, attrs=lists.DateColumn.attrs)
    kind = tables.Column(_("Kind"))
    cover = tables.Column(_("Cover"), orderable=False)
    text = lists.MessageColumn(_("What"), orderable=False)
    amount = lists.MoneyColumn(_("Amount"))
    currency = tables.Column(_("Currency"), orderable=False)

    def __init__(self, entries: QuerySet[Entry], *, user: object) -> None:
        super().__init__(entries)
        self.shows_claims = may(user, "see_claim_covers")

    def export_text(self, record: Entry) -> str:
        return localize(record.text) + (f" · {record.reference}" if record.subject_id else "")

    render_text = export_text

    def export_cover(self, record: Entry) -> str:
        if record.claim_id and not self.shows_claims:
            return ""
        return localize(cover_name(load_basis(DEFAULT_BASIS), record.cover))

    render_cover = export_cover
