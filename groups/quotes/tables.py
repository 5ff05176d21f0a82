"""The lists of quotes and of their members. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django_tables2.data import TableListData

from core.language_and_formats import localize
from core.models import Role, User
from core.web import lists
from groups.employers.tables import EmployerQuoteTable
from groups.models import Member, Quote
from groups.quotes.priced_members import PricedMember, PricedMembers
from pricing.engine.explanation_steps import SEXES


class QuoteFilters(lists.ListFilters):
    status = lists.choice_filter(_("Status"), Quote.Status.choices)
    owner = django_filters.ModelChoiceFilter(
        label=_("Sales owner"), queryset=User.objects.filter(role=Role.SALES), empty_label=_("All")
    )
    employer = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "search", "employer__search")


class QuoteTable(EmployerQuoteTable):
    employer = lists.NameColumn(_("Employer"), folded="employer__search")

    class Meta:
        sequence = ("number", "employer", "...")


class MemberFilters(lists.ListFilters):
    sex = lists.choice_filter(_("Sex"), Member.Sex.choices)


def _member_url(table: Any, record: Member) -> str | None:
    return reverse("member", args=[table.quote.pk, record.row]) if table.editable else None


class MemberTable(tables.Table):
    row = tables.Column(_("Row"), linkify=_member_url, attrs=lists.NumberColumn.attrs)
    name = lists.NameColumn(_("Full name"), linkify=_member_url)
    staff_number = tables.Column(_("Staff number"))
    tax_number = tables.Column(_("Tax number"))
    birth_date = lists.DateColumn(_("Birth date"))
    age = lists.NumberColumn(_("Age"))
    sex = tables.Column(_("Sex"))
    salary_amount = lists.NumberColumn(_("Salary"), places=2, order_by="salary")
    sum_amount = lists.NumberColumn(_("Sum insured"), places=2, order_by="sum_insured")
    job = tables.Column(_("Job title"))
    category = tables.Column(_("Category"))
    risk_group = lists.NumberColumn(_("Risk group"))
    declared = lists.YesNoColumn(_("Declaration signed"))
    joined = lists.DateColumn(_("Joining date"))
    left = lists.DateColumn(_("Leaving date"))

    def __init__(self, data: QuerySet[Member], *, quote: Quote, editable: bool) -> None:
        """A column that is empty for everybody is left out."""
        self.quote = quote
        self.editable = editable
        everyone = quote.census.members
        texts = ("staff_number", "tax_number", "job", "category")
        others = {"salary_amount": "salary", "sum_amount": "sum_insured"}
        others |= {key: key for key in ("birth_date", "age", "risk_group", "joined", "left")}
        empty = [key for key in texts if not everyone.exclude(**{key: ""}).exists()]
        empty += [
            key for key, name in others.items() if not everyone.exclude(**{name: None}).exists()
        ]
        super().__init__(data, exclude=empty)

    def export_risk_group(self, record: Member) -> int | None:
        return record.risk_group


class PricedFilters(forms.Form):
    q = forms.CharField(label=_("Search"), required=False, widget=lists.search_box())
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[
            ("", _("All")),
            ("referred", _("Referred")),
            ("left-out", _("Left out of a cover")),
        ],
    )


class _PricedMembersData(TableListData):
    def order_by(self, aliases: Any) -> None:
        for alias in reversed(aliases):
            self.data.sort(str(alias))


def _working_url(table: Any, record: PricedMember) -> str:
    return reverse("member-working", args=[table.option.quote_id, table.option.pk, record.row])


class PricedTable(tables.Table):
    row = tables.Column(_("Row"), linkify=_working_url, attrs=lists.NumberColumn.attrs)
    name = tables.Column(
        _("Full name"), orderable=False, linkify=_working_url, attrs=lists.NameColumn.attrs
    )
    staff_number = tables.Column(_("Staff number"), orderable=False)
    age = lists.NumberColumn(_("Age"))
    sex = tables.Column(_("Sex"), orderable=False)
    risk_group = lists.NumberColumn(_("Risk group"))
    sum_insured = lists.NumberColumn(_("Death sum"), places=2)
    premium = lists.NumberColumn(_("Premium"), places=2)
    remarks = tables.Column(_("Remarks"), orderable=False)

    def __init__(self, people: PricedMembers, *, option: Any) -> None:
        self.option = option
        super().__init__(_PricedMembersData(people))

    def export_sex(self, record: PricedMember) -> str:
        return localize(SEXES[record.sex])

    def export_remarks(self, record: PricedMember) -> str:
        return "; ".join(map(localize, record.remarks))

    render_sex = export_sex
    render_remarks = export_remarks
