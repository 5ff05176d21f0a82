"""The filters of the audit trail, for its page and the API."""

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.activity import audit
from core.models import AuditEvent, User
from core.web import lists
from core.web.forms import DateInput


class AuditFilters(lists.ListFilters):
    actor = django_filters.ModelChoiceFilter(
        label=_("Who"), queryset=User.objects.all(), empty_label=_("All")
    )
    since = django_filters.DateFilter("at", "date__gte", label=_("From"), widget=DateInput())
    until = django_filters.DateFilter("at", "date__lte", label=_("To"), widget=DateInput())
    health = django_filters.BooleanFilter(
        label=_("Only readings of health information"),
        method="only_readings",
        widget=forms.CheckboxInput,
    )

    def only_readings(
        self, events: QuerySet[AuditEvent], name: str, is_ticked: bool
    ) -> QuerySet[AuditEvent]:
        return events.filter(action__in=audit.READINGS) if is_ticked else events
