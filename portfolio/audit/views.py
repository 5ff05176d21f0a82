"""The audit trail's page."""

from django.http import HttpRequest, HttpResponseBase

from core.activity.filters import AuditFilters
from core.auth.access import needs
from core.models import AuditEvent
from core.web import lists
from portfolio.audit.tables import AuditTable


@needs("view_audit")
def audit_trail(request: HttpRequest) -> HttpResponseBase:
    """List who changed what, and when."""
    filters = AuditFilters(request.GET, AuditEvent.objects.select_related("actor"))
    return lists.filtered_page(
        request, "portfolio/audit/audit.html", filters, AuditTable, name="audit"
    )
