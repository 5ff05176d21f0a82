"""The list of statements, and of one statement's lines. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core import language_and_formats
from core.language_and_formats import localize
from core.money import from_minor
from core.web import lists
from core.web.forms import choices
from credit import labels
from credit.banks import scope
from credit.banks.tables import TableWithBank, programme_filter
from credit.models import Loan, Statement
from credit.statements import months
from ledger.models import Entry


class StatementFilters(django_filters.FilterSet):
    programme = programme_filter()
    month = django_filters.DateFilter(method="of_month", widget=forms.HiddenInput)
    bank = lists.hidden_id("programme__bank")

    def of_month(self, records: QuerySet[Any], name: str, day: Any) -> QuerySet[Any]:
        return records.filter(month=day.replace(day=1))


class StatementTable(TableWithBank):
    month = tables.Column(_("Month"), linkify=True, attrs=lists.DateColumn.attrs)
    bank = tables.Column(_("Bank"), accessor="programme__bank")
    programme = tables.Column(_("Programme"))
    closed_on = tables.Column(_("Status"), empty_values=())
    premiums = lists.MoneyColumn(_("Premiums"), accessor="figures__premiums", orderable=False)
    refunds = lists.MoneyColumn(_("Refunds"), accessor="figures__refunds", orderable=False)
    net_due = lists.MoneyColumn(_("Net due"), accessor="figures__net_due", orderable=False)
    currency = tables.Column(_("Currency"), accessor="programme__account__currency")

    def render_month(self, value: Any) -> str:
        return language_and_formats.month(value)

    def export_closed_on(self, record: Statement) -> str:
        return str(_("Month closed") if record.closed_on else _("Month open"))

    def render_closed_on(self, record: Statement) -> str:
        code = "done" if record.closed_on else "open"
        return format_html('<span class="badge {}">{}</span>', code, self.export_closed_on(record))


class EntryFilters(lists.ListFilters):
    kind = lists.choice_filter(_("Kind"), choices(labels.PARTS), method="of_part")

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        loans = lists.searched(scope.visible(Loan, self.request.user), text)
        return records.filter(subject_id__in=loans.values("certificates"))

    def of_part(self, records: QuerySet[Any], name: str, part: str) -> QuerySet[Any]:
        return months.filter_by_part(records, part)


class EntryTable(tables.Table):
    booked_on = lists.DateColumn(_("Booked"))
    effective_on = lists.DateColumn(_("Effective"))
    reference = tables.Column(
        _("Loan number"),
        linkify=lambda record: Loan(pk=record.loan_id).get_absolute_url(),
        attrs=lists.DateColumn.attrs,
    )
    borrower = tables.Column(_("Borrower"), orderable=False)
    cover = tables.Column(_("Cover"), orderable=False)
    kind = tables.Column(_("What"), orderable=False)
    amount = lists.MoneyColumn(_("Net due"))

    def export_cover(self, record: Entry) -> str:
        return localize(labels.cover_name(record.cover))

    def export_kind(self, record: Entry) -> str:
        part = localize(labels.PARTS[months.part_of(record)])
        return part if record.instalment is not None else f"{part}: {localize(record.text).lower()}"

    def export_amount(self, record: Entry) -> Any:
        return from_minor(months.net_of(record))

    def render_amount(self, record: Entry) -> str:
        return language_and_formats.number(self.export_amount(record), 2)

    render_cover = export_cover
    render_kind = export_kind
