"""The list of a user's jobs and its filter."""

import django_filters
import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from core.models import Job
from core.web import lists


class JobFilters(django_filters.FilterSet):
    state = lists.choice_filter(_("Status"), Job.State.choices)


class JobTable(tables.Table):
    title = lists.MessageColumn(_("Job"), linkify=True, orderable=False)
    created_at = lists.DateColumn(_("Started"))
    state = lists.BadgeColumn(_("Status"))
    progress = lists.NumberColumn(_("Done, %"))
