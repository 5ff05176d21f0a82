"""The list of reviews. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core import language_and_formats
from core.documents.spreadsheets import Styled
from core.web import lists
from core.web.forms import DateInput
from groups.history.tables import PercentColumn
from groups.models import Review
from groups.renewals.charts_and_pdfs import APPROVALS


class ReviewFilters(lists.ListFilters):
    stage = lists.choice_filter(
        _("Stage"), [("open", _("All open")), *Review.Stage.choices], method="at_stage"
    )
    until = django_filters.DateFilter(
        "year__end", "lt", label=_("Anniversary up to"), widget=DateInput()
    )

    def at_stage(self, records: QuerySet[Any], name: str, stage: str) -> QuerySet[Any]:
        return records.filter(stage__in=Review.OPEN if stage == "open" else [stage])

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return lists.searched(records, text, "year__search", "year__employer__search")


class ReviewTable(tables.Table):
    number = tables.Column(
        _("Contract"),
        accessor="year__number",
        linkify=lambda record: record.get_absolute_url(),
        attrs=lists.DateColumn.attrs,
    )
    employer = lists.NameColumn(
        _("Employer"), accessor="year__employer", folded="year__employer__search"
    )
    anniversary = lists.DateColumn(
        _("Anniversary"), accessor="year__anniversary", order_by="year__end"
    )
    stage = lists.BadgeColumn(_("Stage"))
    premium = lists.MoneyColumn(_("Premium"), accessor="summary__premium")
    last_year = PercentColumn(
        _("Net loss ratio, last year"), accessor="summary__last_year__net_loss_ratio"
    )
    all_years = PercentColumn(
        _("Net loss ratio, all years"), accessor="summary__all_years__net_loss_ratio"
    )
    factor = lists.NumberColumn(_("Suggested factor"), accessor="summary__factor", places=4)
    approvals = tables.Column(
        _("Management must approve"), accessor="summary__approvals", orderable=False
    )

    def export_approvals(self, record: Review) -> str:
        return language_and_formats.localize(
            [APPROVALS[code] for code in record.summary["approvals"]]
        )

    def render_approvals(self, record: Review) -> str:
        return format_html('<span class="late">{}</span>', self.export_approvals(record))

    def export_last_year(self, record: Review) -> Styled:
        return Styled(record.summary["last_year"]["net_loss_ratio"], "percent")

    def export_all_years(self, record: Review) -> Styled:
        return Styled(record.summary["all_years"]["net_loss_ratio"], "percent")
