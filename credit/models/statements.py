"""A programme's month in the ledger. Amounts are whole minor units."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import models
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils.functional import cached_property

from core import dates
from core.models import Letterhead
from credit.models.banks import Programme
from ledger.models import Entry, Invoice

Kind = Entry.Kind
KINDS = {
    "premiums": (Q(kind=Kind.PREMIUM, amount__gt=0), 1),
    "refunds": (Q(kind=Kind.PREMIUM, amount__lt=0), -1),
    "commission": (Q(kind=Kind.COMMISSION, amount__gt=0), 1),
    "clawback": (Q(kind=Kind.COMMISSION, amount__lt=0), -1),
    "received": (Q(kind=Kind.RECEIPT), 1),
    "claims_paid": (Q(kind=Kind.CLAIM), 1),
}
"""The entries of each total, and the sign that makes it positive."""


@dataclass(frozen=True)
class Totals:
    """Claims are paid apart, and are not set against what is due."""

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


class Statement(models.Model):
    """The entries of a programme that were booked in a month. Closing copies in all it prints.

    While it is open, `subtotals` add up its entries as far as the one numbered `added_to`.
    """

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="statements")
    month = models.DateField()
    opening = models.BigIntegerField(default=0)
    subtotals = models.JSONField(null=True)
    added_to = models.BigIntegerField(null=True)
    closed_on = models.DateField(null=True)
    totals = models.JSONField(null=True)
    party = models.JSONField(null=True)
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
        return Totals(**self.added_up(), opening=self.opening)

    def added_up(self, **only: int) -> dict[str, int]:
        later = self.entries.filter(pk__gt=self.added_to or 0, **only).aggregate(**sums(*KINDS))
        return {key: amount + (self.subtotals or {}).get(key, 0) for key, amount in later.items()}


def sums(*keys: str) -> dict[str, Any]:
    return {k: Coalesce(Sum("amount", filter=KINDS[k][0]), 0) * KINDS[k][1] for k in keys}
