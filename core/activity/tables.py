"""The inbox's table."""

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from core.web import lists


class NoticeTable(tables.Table):
    at = lists.DateColumn(_("When"))
    text = lists.MessageColumn(_("What"), linkify=True, orderable=False)
    is_read = lists.YesNoColumn(_("Read"))
