"""The lists of employers and occupations. The API uses the same filters."""

import django_filters
import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from core.web import lists
from groups.employers import occupations
from groups.models import RISK_GROUPS, Occupation, Quote


class EmployerFilters(lists.ListFilters):
    industry = django_filters.ModelChoiceFilter(
        label=_("Industry"),
        queryset=Occupation.objects.filter(kind=Occupation.Kind.INDUSTRY),
        empty_label=_("All"),
    )


class EmployerTable(tables.Table):
    name = lists.NameColumn(_("Name"), linkify=True)
    code = tables.Column(_("Company code (EDRPOU)"))
    industry = tables.Column(_("Industry"))
    suggested_group = lists.NumberColumn(_("Risk group"), orderable=False)
    contact = tables.Column(_("Contact person"))


class EmployerQuoteTable(tables.Table):
    """The quotes on an employer's page. The list of all quotes adds a column to it."""

    number = tables.Column(_("Quote"), linkify=True, attrs={"td": {"class": "nowrap"}})
    status = lists.BadgeColumn(_("Status"))
    start = lists.DateColumn(_("Cover starts"))
    members = lists.NumberColumn(_("Members"))
    amount = lists.NumberColumn(_("Premium"), places=2, order_by="premium")
    currency = tables.Column(_("Currency"), orderable=False)
    valid_until = lists.DateColumn(_("Valid until"))
    owner = lists.NameColumn(_("Sales owner"), folded="owner__search")

    def export_number(self, record: Quote) -> str:
        return str(record)

    render_number = export_number


class OccupationFilters(lists.ListFilters):
    kind = lists.choice_filter(_("Kind"), Occupation.Kind.choices)
    risk_group = lists.choice_filter(_("Risk group"), RISK_GROUPS)


class OccupationTable(tables.Table):
    name_uk = lists.NameColumn(_("Name in Ukrainian"))
    name_en = tables.Column(_("Name in English"))
    other_names = tables.Column(_("Also matches"), empty_values=(), orderable=False)
    kind = tables.Column(_("Kind"))
    risk_group = lists.NumberColumn(_("Risk group"))

    def render_other_names(self, record: Occupation) -> str:
        if record.kind != Occupation.Kind.JOB:
            return ""
        return ", ".join(occupations.other_names(record.name_en, record.name_uk))

    export_other_names = render_other_names

    def export_risk_group(self, record: Occupation) -> int:
        return record.risk_group


class EditableOccupationTable(OccupationTable):
    name_uk = lists.NameColumn(_("Name in Ukrainian"), linkify=("occupation", [tables.A("pk")]))
