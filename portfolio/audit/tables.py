"""The table of audit events."""

import django_tables2 as tables
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from core.models import AuditEvent
from core.web import lists
from portfolio.audit import changes_in_words

MAX_CELL_LENGTH = 32_000
"""A spreadsheet's cell holds 32,767 characters."""


class AuditTable(tables.Table):
    at = lists.DateColumn(_("When"))
    actor = tables.Column(_("Who"), default=_("The system"), attrs=lists.DateColumn.attrs)
    subject = tables.Column(_("Record"))
    text = lists.MessageColumn(_("What"), order_by="action")
    changes = tables.Column(_("Changes"), orderable=False)

    def render_changes(self, record: AuditEvent) -> str:
        changes = changes_in_words.describe_changes(record)
        return render_to_string("portfolio/audit/changes.html", {"changes": changes})

    def export_changes(self, record: AuditEvent) -> str:
        lines = [f"{key}: {old or ''} → {new or ''}" for key, (old, new) in record.changes.items()]
        return "; ".join(lines)[:MAX_CELL_LENGTH]
