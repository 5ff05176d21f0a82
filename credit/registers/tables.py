"""The list of registers, and of one register's lines. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.text import fold_code
from core.web import lists
from credit.banks.tables import programme_filter
from credit.models import Line, Loan, Register


class RegisterFilters(django_filters.FilterSet):
    programme = programme_filter()
    state = lists.choice_filter(_("Status"), Register.State.choices)


class RegisterTable(tables.Table):
    file_name = tables.Column(_("File"), linkify=True)
    programme = tables.Column(_("Programme"))
    as_of = lists.DateColumn(_("Balances are as of"))
    created_at = lists.DateColumn(_("Sent"))
    owner = tables.Column(_("Who"))
    state = lists.BadgeColumn(_("Status"))
    insured = lists.NumberColumn(_("Insured"), accessor="result__insured", orderable=False)
    premium = lists.MoneyColumn(_("Premium"), accessor="result__premium", orderable=False)
    refund = lists.MoneyColumn(_("Refund"), accessor="result__refund", orderable=False)


class LineFilters(lists.ListFilters):
    outcome = lists.choice_filter(_("Result"), Line.Outcome.choices)

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return records.filter(Q(number__contains=text.strip()) | Q(loan__key=fold_code(text)))


class LineTable(tables.Table):
    row = lists.NumberColumn(_("Row"))
    number = tables.Column(
        _("Loan number"),
        linkify=lambda record: record.loan_id and Loan(pk=record.loan_id).get_absolute_url(),
        attrs=lists.DateColumn.attrs,
    )
    outcome = lists.BadgeColumn(_("Result"))
    premium = lists.MoneyColumn(_("Premium"))
    refund = lists.MoneyColumn(_("Refund"))
    notes = tables.Column(_("Note"), orderable=False)

    def export_notes(self, record: Line) -> str:
        return " · ".join(map(localize, record.texts))

    render_notes = export_notes
