"""The list of users and its filters."""

import django_tables2 as tables
from django.utils.translation import gettext_lazy as _

from core.models import Role
from core.web import lists


class UserFilters(lists.ListFilters):
    role = lists.choice_filter(_("Role"), Role.choices)


class UserTable(tables.Table):
    username = tables.Column(_("Username"), linkify=True)
    name = lists.NameColumn(_("Full name"))
    role = tables.Column(_("Role"))
    email = tables.Column(_("E-mail"))
    is_active = lists.YesNoColumn(_("May sign in"))
    last_login = lists.DateColumn(_("Last sign-in"))
