"""The audit trail's page."""

import django_tables2 as tables
from django.http import HttpRequest, HttpResponseBase
from django.template.loader import render_to_string
from django.utils.translation import gettext_lazy as _

from core.activity.filters import AuditFilters
from core.auth.access import needs
from core.models import AuditEvent
from core.web import lists
from portfolio.audit import labels


class AuditTable(tables.Table):
    at = lists.DateColumn(_("When"))
    actor = tables.Column(_("Who"), default=_("The system"), attrs=lists.DateColumn.attrs)
    subject = tables.Column(_("Record"))
    text = lists.MessageColumn(_("What"), order_by="action")
    changes = tables.Column(_("Changes"), orderable=False)

    def render_changes(self, record: AuditEvent) -> str:
        return render_to_string("portfolio/home/changes.html", {"changes": labels.changes(record)})

    def export_changes(self, record: AuditEvent) -> str:
        changes = record.changes.items()
        return "; ".join(f"{key}: {old or ''} → {new or ''}" for key, (old, new) in changes)[:32000]


@needs("view_audit")
def audit_trail(request: HttpRequest) -> HttpResponseBase:
    filters = AuditFilters(request.GET, AuditEvent.objects.select_related("actor"))
    return lists.filtered_page(
        request, "portfolio/audit/audit.html", filters, AuditTable, name="audit"
    )
