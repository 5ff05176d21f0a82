"""The list of borrowers' claims. The API uses the same filters."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core.web import lists
from ledger.models import Claim


class ReportFilters(lists.ListFilters):
    status = lists.choice_filter(_("Status"), Claim.Status.choices, field_name="claim__status")

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        by_number = records.filter(claim__number__contains=text.strip().upper())
        return by_number | lists.searched(records, text, "certificate__loan__search")


class ReportTable(tables.Table):
    number = tables.Column(
        _("Claim"),
        accessor="claim__number",
        linkify=lambda record: record.get_absolute_url(),
        attrs=lists.DateColumn.attrs,
    )
    loan = tables.Column(_("Loan number"), accessor="certificate__loan", linkify=True)
    borrower = tables.Column(
        _("Borrower"), accessor="certificate__holder", order_by="certificate__name"
    )
    cover = lists.MessageColumn(_("Cover"), accessor="claim__cover_name", order_by="cover")
    event_on = lists.DateColumn(_("Event"))
    status = tables.Column(_("Status"), accessor="claim__status")
    payable = lists.MoneyColumn(_("Payable"), accessor="claim__sum_insured")
    paid = lists.MoneyColumn(_("Paid out"), accessor="claim__paid")

    def render_status(self, record: Any) -> str:
        label = self.export_status(record)
        return format_html('<span class="badge {}">{}</span>', record.claim.status, label)

    def export_status(self, record: Any) -> str:
        return str(record.claim.get_status_display())
