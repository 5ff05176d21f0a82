"""The list of loans. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django import forms
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core.db import search_index
from core.text import fold, fold_code
from core.web import lists
from credit.banks.tables import TableWithBank, programme_filter
from credit.models import Loan, Status


class LoanFilters(lists.ListFilters):
    status = lists.choice_filter(
        _("Status"), [(code, label) for code, label in Status.choices if code != Status.REPLACED]
    )
    programme = programme_filter()
    since = django_filters.DateFilter("start", "gte", widget=forms.HiddenInput)
    missing = django_filters.BooleanFilter(
        label=_("Missing from the register"), method="only_missing", widget=forms.CheckboxInput
    )
    number = django_filters.CharFilter(method="numbered", widget=forms.HiddenInput)
    bank = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """Search by words. A whole loan number is found in whichever alphabet it is typed."""
        key = fold_code(text)
        if key not in fold(text):
            by_number = self.numbered(records, name, text)
            if by_number.exists():
                by_words = lists.searched(records, text)
                return by_words if by_words.filter(key=key).exists() else by_number
        return lists.searched(records, text)

    def only_missing(self, records: QuerySet[Any], name: str, wanted: bool) -> QuerySet[Any]:
        return records.filter(missing_on__isnull=False) if wanted else records

    def numbered(self, records: QuerySet[Any], name: str, number: str) -> QuerySet[Any]:
        key = fold_code(number)
        return search_index.narrowed(records, [key]).filter(key=key)


class LoanTable(TableWithBank):
    number = tables.Column(_("Loan number"), linkify=True, attrs=lists.DateColumn.attrs)
    borrowers = lists.NameColumn(_("Borrower"))
    bank = tables.Column(_("Bank"))
    programme = tables.Column(_("Programme"))
    amount = lists.MoneyColumn(_("Loan amount"))
    currency = tables.Column(_("Currency"), accessor="programme__account__currency")
    start = lists.DateColumn(_("Start date"))
    balance = lists.MoneyColumn(_("Balance reported"))
    status = lists.BadgeColumn(_("Status"))

    def render_status(self, record: Loan) -> str:
        badge = format_html(
            '<span class="badge {}">{}</span>', record.status, record.get_status_display()
        )
        flag = format_html(' <span class="badge rejected">{}</span>', _("Not in the register"))
        return badge + flag if record.missing_on else badge
