"""This app's lists. The API uses the same filters."""

from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core import lists
from core.access import may
from core.forms import DayInput
from core.language import say
from ledger.models import Claim, Entry
from pricing.engine import load_basis
from pricing.engine.plan import DEFAULT_BASIS
from pricing.engine.tariff import cover_name


class ClaimFilters(lists.Filters):
    status = lists.choice(_("Status"), Claim.Status.choices)
    account = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """Finding a claim by a name would tell whose it is."""
        by_number = records.filter(number__contains=text.strip().upper())
        named = may(self.request.user, "see_claimants")
        return by_number | lists.searched(records, text) if named else by_number


class ClaimTable(tables.Table):
    number = tables.Column(_("Claim"), linkify=True, attrs=lists.Day.attrs)
    claimant = lists.Name(_("Person"))
    account = tables.Column(_("Contract"), linkify=True, attrs=lists.Day.attrs)
    cover_name = lists.Said(_("Cover"), order_by="cover")
    event_on = lists.Day(_("Event"))
    reported_on = lists.Day(_("Reported"))
    status = lists.Badge(_("Status"))
    reserve = lists.Money(_("Reserve"))
    paid = lists.Money(_("Paid out"))

    @classmethod
    def for_user(cls, claims: Any, user: object, **options: Any) -> "ClaimTable":
        needs = {"claimant": "see_claimants", "cover_name": "see_claim_covers"}
        hidden = [column for column, grant in needs.items() if not may(user, grant)]
        return cls(claims, exclude=hidden, **options)


class EntryFilters(django_filters.FilterSet):
    kind = lists.choice(_("Kind"), Entry.Kind.choices)
    as_of = django_filters.DateFilter("booked_on", "lte", label=_("Booked by"), widget=DayInput())
    account = lists.hidden_id()


class EntryTable(tables.Table):
    booked_on = lists.Day(_("Booked"))
    effective_on = lists.Day(_("Effective"))
    account = tables.Column(_("Contract"), linkify=True, attrs=lists.Day.attrs)
    kind = tables.Column(_("Kind"))
    cover = tables.Column(_("Cover"), orderable=False)
    text = lists.Said(_("What"), orderable=False)
    amount = lists.Money(_("Amount"))
    currency = tables.Column(_("Currency"), orderable=False)

    def __init__(self, entries: QuerySet[Entry], *, user: object) -> None:
        super().__init__(entries)
        self.shows_claims = may(user, "see_claim_covers")

    def export_text(self, record: Entry) -> str:
        return say(record.text) + (f" · {record.reference}" if record.subject_id else "")

    render_text = export_text

    def export_cover(self, record: Entry) -> str:
        if record.claim_id and not self.shows_claims:
            return ""
        return say(cover_name(load_basis(DEFAULT_BASIS), record.cover))

    render_cover = export_cover
