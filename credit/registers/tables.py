from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from core.language import say
from core.text import fold_code
from core.web import lists
from credit.loans.tables import _programme_filter
from credit.models import Line, Loan, Register


class RegisterFilters(django_filters.FilterSet):
    programme = _programme_filter()
    state = lists.choice(_("Status"), Register.State.choices)


class RegisterTable(tables.Table):
    file_name = tables.Column(_("File"), linkify=True)
    programme = tables.Column(_("Programme"))
    as_of = lists.Day(_("Balances are as of"))
    created_at = lists.Day(_("Sent"))
    owner = tables.Column(_("Who"))
    state = lists.Badge(_("Status"))
    insured = lists.Figure(_("Insured"), accessor="result__insured", orderable=False)
    premium = lists.Money(_("Premium"), accessor="result__premium", orderable=False)
    refund = lists.Money(_("Refund"), accessor="result__refund", orderable=False)


class LineFilters(lists.Filters):
    outcome = lists.choice(_("Result"), Line.Outcome.choices)

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return records.filter(Q(number__contains=text.strip()) | Q(loan__key=fold_code(text)))


class LineTable(tables.Table):
    row = lists.Figure(_("Row"))
    number = tables.Column(
        _("Loan number"),
        linkify=lambda record: record.loan_id and Loan(pk=record.loan_id).get_absolute_url(),
        attrs=lists.Day.attrs,
    )
    outcome = lists.Badge(_("Result"))
    premium = lists.Money(_("Premium"))
    refund = lists.Money(_("Refund"))
    notes = tables.Column(_("Note"), orderable=False)

    def export_notes(self, record: Line) -> str:
        return " · ".join(map(say, record.texts))

    render_notes = export_notes
