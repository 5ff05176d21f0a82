"""The tables of people whose records need a second look."""

import django_tables2 as tables
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.models import Person
from core.web import lists
from portfolio.people.contradictions import Contradiction


class ContradictionTable(tables.Table):
    record = tables.Column(
        _("Record"), linkify=lambda record: record.url, attrs={"td": {"class": "short nowrap"}}
    )
    text = lists.MessageColumn(_("What"))

    class Meta:
        orderable = False

    def render_record(self, record: Contradiction) -> str:
        return f"{_('Person')} {record.record}" if record.kind == "Person" else record.record


class PartedTable(tables.Table):
    name = tables.Column(_("Person"), empty_values=())
    parted_from = tables.Column(_("Was taken for"))

    class Meta:
        orderable = False

    def render_name(self, record: Person) -> str:
        return _link_with_birth_date(record)

    def render_parted_from(self, value: Person) -> str:
        return _link_with_birth_date(value)


def _link_with_birth_date(person: Person) -> str:
    url = reverse("person", args=[person.pk])
    born = localize(person.birth_date)
    return format_html('<a href="{}">{}</a> <small>{}</small>', url, person, born)
