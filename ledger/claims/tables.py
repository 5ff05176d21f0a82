"""The list of claims. The API uses the same filters."""

from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.web import lists
from ledger.models import Claim


class ClaimFilters(lists.ListFilters):
    status = lists.choice_filter(_("Status"), Claim.Status.choices)
    account = lists.hidden_id()

    def search(self, records: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """Search by number; by name only for those who may know whose a claim is."""
        by_number = records.filter(number__contains=text.strip().upper())
        if may(self.request.user, "see_claimants"):
            return by_number | lists.searched(records, text)
        return by_number


class ClaimTable(tables.Table):
    number = tables.Column(_("Claim"), linkify=True, attrs=lists.DateColumn.attrs)
    claimant = lists.NameColumn(_("Person"))
    account = tables.Column(_("Contract"), linkify=True, attrs=lists.DateColumn.attrs)
    cover_name = lists.MessageColumn(_("Cover"), order_by="cover")
    event_on = lists.DateColumn(_("Event"))
    reported_on = lists.DateColumn(_("Reported"))
    status = lists.BadgeColumn(_("Status"))
    reserve = lists.MoneyColumn(_("Reserve"))
    paid = lists.MoneyColumn(_("Paid out"))

    @classmethod
    def for_user(cls, claims: Any, user: object, **options: Any) -> "ClaimTable":
        """Return the table without the columns that this user may not see."""
        grant_for_column = {"claimant": "see_claimants", "cover_name": "see_claim_covers"}
        hidden = [column for column, grant in grant_for_column.items() if not may(user, grant)]
        return cls(claims, exclude=hidden, **options)
