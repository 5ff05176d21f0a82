"""The lists of contracts. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.web import lists
from core.web.forms import DateInput
from groups.models import Contract, Event, Period
from pricing.engine.covers import cover_name


class ContractFilters(lists.ListFilters):
    on = django_filters.DateFilter(label=_("In force on"), method="in_force", widget=DateInput())
    employer = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "search", "employer__search")

    def in_force(self, records: QuerySet[Any], name: str, day: Any) -> QuerySet[Any]:
        return records.filter(
            Q(cancelled_from=None) | Q(cancelled_from__gt=day), start__lte=day, end__gte=day
        )


class ContractTable(tables.Table):
    number = tables.Column(_("Contract"), linkify=True, attrs=lists.DateColumn.attrs)
    employer = lists.NameColumn(_("Employer"), folded="employer__search")
    start = lists.DateColumn(_("Cover starts"))
    end = lists.DateColumn(_("Last day"))
    cancelled_from = lists.DateColumn(_("Cancelled from"))
    premium = lists.MoneyColumn(_("Premium"))
    currency = tables.Column(_("Currency"), orderable=False)
    owner = lists.NameColumn(_("Sales owner"), folded="owner__search")


class CoverFilters(lists.ListFilters):
    on = django_filters.DateFilter(label=_("Covered on"), method="covered_on", widget=DateInput())
    standing = lists.choice_filter(_("Cover"), Period.Standing.choices)

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "insured__search")

    def covered_on(self, records: QuerySet[Any], name: str, day: Any) -> QuerySet[Any]:
        return records.filter(start__lte=day, end__gte=day)


class CoverTable(tables.Table):
    number = tables.Column(_("No."), accessor="insured__number", attrs=lists.NumberColumn.attrs)
    insured = lists.NameColumn(_("Person"), folded="insured__search", linkify=True)
    staff_number = tables.Column(_("Staff no."), accessor="insured__staff_number")
    start = lists.DateColumn(_("From"))
    end = lists.DateColumn(_("To"))
    standing = lists.BadgeColumn(_("Cover"))
    term_premium = lists.MoneyColumn(_("Premium for a whole term"))

    def __init__(self, periods: QuerySet[Period], *, contract: Contract, codes: list[str]) -> None:
        """Add a column for the sum of each cover in `codes`, before the premium."""
        sum_columns = {}
        for position, code in enumerate(codes):
            heading = localize(cover_name(contract.basis.rules, code))
            sum_columns[f"sum_{position}"] = lists.MoneyColumn(
                heading, accessor=f"covers__{code}__0", orderable=False
            )
        super().__init__(
            periods,
            extra_columns=list(sum_columns.items()),
            sequence=["...", *sum_columns, "term_premium"],
        )


class InsuredTable(tables.Table):
    name = lists.NameColumn(_("Person"), linkify=True, empty_values=())
    birth_date = lists.DateColumn(_("Birth date"))
    staff_number = tables.Column(_("Staff number"))
    certificate = tables.Column(_("Certificate"), orderable=False, attrs=lists.DateColumn.attrs)
    employer = lists.NameColumn(
        _("Employer"), accessor="contract__employer", folded="contract__employer__search"
    )

    def render_name(self, record: Any) -> str:
        return str(record)


class ChangeTable(tables.Table):
    number = tables.Column(_("No."), linkify=True)
    kind = tables.Column(_("What"), linkify=True)
    effective_on = lists.DateColumn(_("Effective from"))
    joiners = lists.NumberColumn(_("Joiners"))
    leavers = lists.NumberColumn(_("Leavers"))
    changed = lists.NumberColumn(_("Changed cover"))
    amount = lists.MoneyColumn(_("Premium"))
    reversed_by = tables.Column(_("Reversed by"), accessor="reversal__number", orderable=False)
    made_at = lists.DateColumn(_("When"))


class EventFilters(lists.ListFilters):
    kind = lists.choice_filter(_("What"), Event.Kind.choices)

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "insured__search")


class EventTable(tables.Table):
    number = tables.Column(
        _("Certificate"), accessor="insured__number", attrs=lists.NumberColumn.attrs
    )
    insured = lists.NameColumn(_("Person"), folded="insured__search", linkify=True)
    staff_number = tables.Column(_("Staff number"), accessor="insured__staff_number")
    kind = tables.Column(_("What"))
    day = lists.DateColumn(_("From"), orderable=False)
    amount = lists.MoneyColumn(_("Premium"))
