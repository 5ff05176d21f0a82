"""A programme's month in the ledger. Amounts are whole minor units."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple, TypedDict, cast

from django.db import models
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.functional import cached_property

from core import dates
from core.db.json_field import JsonField
from core.documents.party import Party
from core.models import Letterhead
from credit.models.banks import Programme
from ledger.models import Entry, Invoice

Kind = Entry.Kind


class TotalRule(NamedTuple):
    """The entries that a total adds up, and the sign that makes it positive."""

    entries: Q
    sign: int


KINDS = {
    "premiums": TotalRule(Q(kind=Kind.PREMIUM, amount__gt=0), 1),
    "refunds": TotalRule(Q(kind=Kind.PREMIUM, amount__lt=0), -1),
    "commission": TotalRule(Q(kind=Kind.COMMISSION, amount__gt=0), 1),
    "clawback": TotalRule(Q(kind=Kind.COMMISSION, amount__lt=0), -1),
    "received": TotalRule(Q(kind=Kind.RECEIPT), 1),
    "claims_paid": TotalRule(Q(kind=Kind.CLAIM), 1),
}


@dataclass(frozen=True)
class Totals:
    """A month's totals. Claims are paid apart, and are not set against what is due."""

    premiums: int
    refunds: int
    commission: int
    clawback: int
    received: int = 0
    claims_paid: int = 0
    opening: int = 0

    @property
    def net_due(self) -> int:
        return self.premiums - self.refunds - self.commission + self.clawback

    @property
    def closing(self) -> int:
        return self.opening + self.net_due - self.received


class Subtotals(TypedDict):
    """An open month's stored sums: one for each of `KINDS`."""

    premiums: int
    refunds: int
    commission: int
    clawback: int
    received: int
    claims_paid: int


class StoredTotals(Subtotals):
    """A closed month's `Totals`."""

    opening: int


class Statement(models.Model):
    """The entries of a programme that were booked in a month. Closing copies in all it prints.

    While it is open, `subtotals` add up its entries as far as the one numbered `added_to`.
    """

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="statements")
    month = models.DateField()
    opening = models.BigIntegerField(default=0)
    subtotals: "JsonField[Subtotals | None]" = JsonField(null=True)
    added_to = models.BigIntegerField(null=True)
    closed_on = models.DateField(null=True)
    totals: "JsonField[StoredTotals | None]" = JsonField(null=True)
    party: "JsonField[Party | None]" = JsonField(null=True)
    letterhead = models.ForeignKey(Letterhead, models.PROTECT, null=True, related_name="+")
    invoice = models.OneToOneField(Invoice, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-month", "programme_id"]
        constraints = [models.UniqueConstraint(fields=["programme", "month"], name="one_statement")]

    def __str__(self) -> str:
        return f"{self.programme.code} {self.month:%Y-%m}"

    def get_absolute_url(self) -> str:
        return reverse("statement", args=[self.pk])

    @property
    def last_day(self) -> date:
        return dates.last_day(self.month, 1)

    @property
    def entries(self) -> QuerySet[Entry]:
        days = (self.month, self.last_day)
        return Entry.objects.filter(account=self.programme.account_id, booked_on__range=days)

    @cached_property
    def figures(self) -> Totals:
        if self.totals:
            return Totals(**self.totals)
        return Totals(**self.add_up(), opening=self.opening)

    def add_up(self, **filters: int) -> Subtotals:
        """Return the stored subtotals plus the entries that have come since."""
        later_entries = self.entries.filter(pk__gt=self.added_to or 0, **filters)
        totals = later_entries.aggregate(**sums(*KINDS))
        for key, amount in (self.subtotals or {}).items():
            totals[key] += amount
        return cast(Subtotals, totals)


def sums(*keys: str) -> dict[str, Any]:
    """Return the SQL aggregate of each of these totals."""
    return {
        key: Coalesce(Sum("amount", filter=KINDS[key].entries), 0) * KINDS[key].sign for key in keys
    }
