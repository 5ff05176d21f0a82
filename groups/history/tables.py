"""The list of contract years. The API uses the same filters."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from core import language_and_formats
from core.web import lists
from groups.models import ContractYear


class PercentColumn(lists.NumberColumn):
    def render(self, value: float) -> str:
        return language_and_formats.percent(value, 1)


class YearFilters(lists.ListFilters):
    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "search", "employer__search")


def _year_url(record: ContractYear) -> str:
    return (
        record.get_absolute_url()
        if record.contract_id
        else f"{reverse('ledger')}?account={record.account_id}"
    )


class YearTable(tables.Table):
    number = tables.Column(_("Contract"), linkify=_year_url, attrs=lists.DateColumn.attrs)
    employer = lists.NameColumn(_("Employer"), folded="employer__search")
    start = lists.DateColumn(_("Start date"))
    end = lists.DateColumn(_("End date"))
    members = lists.NumberColumn(_("Members"))
    total_sum = lists.MoneyColumn(_("Total sum insured"))
    currency = tables.Column(_("Currency"), accessor="account__currency")
    commission = PercentColumn(_("Commission"))
    admin = PercentColumn(_("Admin loading"))
    is_imported = lists.YesNoColumn(_("Imported"), order_by="contract")
