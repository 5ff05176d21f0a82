"""The lists of cases, grid rows, conditions and regions. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.models import Role, User
from core.web import lists
from underwriting.models import Case, GridRow, Listed


class CaseFilters(lists.ListFilters):
    status = lists.choice_filter(_("Status"), Case.Status.choices)
    owner = django_filters.ModelChoiceFilter(
        label=_("Underwriter"),
        queryset=User.objects.filter(role=Role.UNDERWRITER),
        empty_label=_("All"),
    )
    overdue = django_filters.BooleanFilter(
        label=_("Overdue only"), method="only_overdue", widget=forms.CheckboxInput
    )

    def only_overdue(self, records: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        return records.filter(is_overdue=True) if wanted else records


class CaseTable(tables.Table):
    number = tables.Column(_("Case"), linkify=True, attrs=lists.DateColumn.attrs)
    name = lists.NameColumn(_("Person"))
    context = tables.Column(_("Contract or company"))
    referrals = tables.Column(_("Reason"), orderable=False, empty_values=())
    death_sum = lists.MoneyColumn(_("Death sum"), orderable=False)
    opened_on = lists.DateColumn(_("Opened"))
    status = lists.BadgeColumn(_("Status"))
    owner = tables.Column(_("Underwriter"))

    def export_referrals(self, record: Case) -> str:
        return "; ".join(map(localize, record.referrals)) or record.get_purpose_display()

    render_referrals = export_referrals

    def render_status(self, record: Case) -> str:
        badge = '<span class="badge {}">{}</span>'
        if record.is_overdue:
            return format_html(badge, "rejected", _("Overdue"))
        return format_html(badge, record.status, record.get_status_display())


class GridFilters(django_filters.FilterSet):
    grid = lists.choice_filter(_("Grid"), GridRow.Grid.choices)


class GridTable(tables.Table):
    grid = tables.Column(_("Grid"))
    examination = tables.Column(_("Examination"), linkify=("grid-row", [tables.A("pk")]))
    from_age = lists.NumberColumn(_("From age"))
    above = lists.MoneyColumn(_("Sum at risk above"))
    is_used = lists.YesNoColumn(_("In use"))


class ListedFilters(lists.ListFilters):
    kind = lists.choice_filter(_("Kind"), Listed.Kind.choices)


class ListedTable(tables.Table):
    name_uk = lists.NameColumn(_("Name in Ukrainian"), linkify=("listed", [tables.A("pk")]))
    name_en = tables.Column(_("Name in English"))
    kind = tables.Column(_("Kind"))
    is_used = lists.YesNoColumn(_("In use"))
