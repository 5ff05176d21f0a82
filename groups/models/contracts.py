"""Contracts and their members. Amounts are whole minor units.

A member's `Event`s are the truth, and are only ever added to. `Period`s are worked out from them
at each change, so that who was covered for what on a day is one query.
"""

from datetime import date
from decimal import Decimal
from typing import Any, NotRequired, TypedDict

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.documents.party import Party
from core.messages import Message
from core.models import AppendOnly, Letterhead, Person, Revised, Searchable, User, stored_name
from groups.models.member_state import MemberState
from groups.models.quotes import Employer, Quote
from ledger.models import Account, Invoice
from pricing.engine import parse_plan
from pricing.engine.covers import StoredLoadings
from pricing.engine.figures import Figures
from pricing.engine.group.contract_rates import FixedRates, HeldCover, Tariff
from pricing.engine.group.plan import Plan
from pricing.models import BasisVersion
from underwriting.models import Decision


class Contract(Revised, Searchable):
    """One term of an employer's group cover.

    With no quote, it was taken over while in force. `terms` is its plan, `rates` its fixed rates,
    and `figures_json` its price at full sums.
    """

    number = models.CharField(max_length=40, unique=True)
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="contracts")
    quote = models.OneToOneField(Quote, models.PROTECT, null=True, related_name="contract")
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    account = models.OneToOneField(Account, models.PROTECT, related_name="+")
    basis = models.ForeignKey(BasisVersion, models.PROTECT, related_name="+")
    start = models.DateField()
    end = models.DateField()
    cancelled_from = models.DateField(null=True)
    currency = models.CharField(max_length=3)
    # The keys of a plan, which `parse_plan` checks.
    terms: "JsonField[dict[str, Any]]" = JsonField()
    rates: "JsonField[FixedRates]" = JsonField()
    figures_json = models.TextField()
    list_period = models.CharField(
        max_length=10, blank=True, help_text="Of the first list's salaries."
    )
    premium = models.BigIntegerField(default=0, help_text="Repeats the sum of the ledger's.")
    letterhead = models.ForeignKey(Letterhead, models.PROTECT, null=True, related_name="+")
    parties: "JsonField[Party]" = JsonField()
    signed_on = models.DateField()

    searched = ("number",)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("contract", args=[self.pk])

    @cached_property
    def plan(self) -> Plan:
        return parse_plan({**self.terms, "start": self.start, "basis": self.basis.code})

    @cached_property
    def figures(self) -> Figures:
        return Figures.model_validate_json(self.figures_json)

    @cached_property
    def tariff(self) -> Tariff:
        return Tariff(self.plan, self.basis.rules, self.rates)

    @property
    def free_cover_limit(self) -> Decimal | None:
        return self.figures.free_cover_limit

    @property
    def salary_period(self) -> str:
        return self.plan.sum_insured.salary_period or self.list_period


class Insured(Searchable):
    """A person's place in a contract, kept if they leave and return. The details are the latest."""

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="insured", db_index=False)
    number = models.PositiveIntegerField()
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200, blank=True)
    staff_number = models.CharField(max_length=50, blank=True)
    tax_number = models.CharField(max_length=50, blank=True)
    birth_date = models.DateField(null=True)
    premium = models.BigIntegerField(help_text="All that has been charged, less refunds.")
    died_on = models.DateField(null=True, help_text="By a claim that stands, here or elsewhere.")

    searched = ("name", "staff_number", "tax_number")

    class Meta:
        ordering = ["contract_id", "number"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "number"], name="one_certificate")
        ]

    def __str__(self) -> str:
        return self.name or self.staff_number or self.tax_number

    def get_absolute_url(self) -> str:
        return reverse("insured", args=[self.contract_id, self.number])

    @staticmethod
    def url_under(contract_url: str, number: int) -> str:
        """Return a member's address from their contract's. `reverse` is too slow for a list."""
        return f"{contract_url}members/{number}/"

    @property
    def certificate(self) -> str:
        return f"{self.contract.number}/{self.number}"


class Change(AppendOnly):
    """One change to a contract's members, made at one time, with an `Event` for each person."""

    class Kind(models.TextChoices):
        START = "start", _("Start of the contract")
        LIST = "list", _("New staff list")
        MEMBERS = "members", _("Change of members")
        DECISION = "decision", _("Underwriter's decision")
        CANCELLATION = "cancellation", _("Cancellation")
        REVERSAL = "reversal", _("Reversal")
        INSURER = "insurer", _("Made by the insurer")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="changes")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=12, choices=Kind)
    effective_on = models.DateField()
    joiners = models.PositiveIntegerField()
    leavers = models.PositiveIntegerField()
    changed = models.PositiveIntegerField()
    amount = models.BigIntegerField()
    is_general_rise = models.BooleanField(default=False)
    invoice = models.ForeignKey(Invoice, models.PROTECT, null=True, related_name="+")
    reverses = models.OneToOneField("self", models.PROTECT, null=True, related_name="reversal")
    decision = models.OneToOneField(Decision, models.PROTECT, null=True, related_name="+")
    carried_from = models.OneToOneField(
        "self",
        models.PROTECT,
        null=True,
        related_name="+",
        help_text="The change of the year before that this one follows from.",
    )
    listed_details: "JsonField[list[str] | None]" = JsonField(
        null=True, help_text="Those that a full list had."
    )
    file = models.FileField(upload_to=stored_name, blank=True)
    file_name = models.CharField(max_length=200, blank=True)
    note = models.TextField(blank=True)
    made_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-number"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "number"], name="one_change_number")
        ]

    def __str__(self) -> str:
        return f"{self.contract} #{self.number}"

    def get_absolute_url(self) -> str:
        return reverse("change", args=[self.contract_id, self.number])

    @property
    def text(self) -> Message:
        """What the ledger and the audit trail call it."""
        if self.kind == self.Kind.START:
            return Message("Premium from %(day)s", day=self.effective_on)
        return Message("Change %(number)s, from %(day)s", number=self.number, day=self.effective_on)

    @property
    def is_by_insurer(self) -> bool:
        return self.kind == self.Kind.INSURER

    @property
    def public_kind(self) -> str:
        """The kind as the API gives it, whose clients may accept no kind that is new to them."""
        return self.Kind.MEMBERS if self.is_by_insurer else self.kind

    @property
    def is_reversible(self) -> bool:
        """Whether sales may reverse it. A decision is undone on its case."""
        kinds = (self.Kind.LIST, self.Kind.MEMBERS, self.Kind.CANCELLATION)
        return self.kind in kinds and not hasattr(self, "reversal")


class Event(AppendOnly):
    """What one change did to one member on one day. `patch` holds the keys that it set.

    With `restores`, it puts back what that later full list said, and stands as long as the list.
    """

    class Kind(models.TextChoices):
        JOIN = "join", _("Joins")
        LEAVE = "leave", _("Leaves")
        CHANGE = "change", _("Cover changes")
        DETAILS = "details", _("Details change")
        REFER = "refer", _("Referred")
        DECIDE = "decide", _("Underwriter's decision")
        UNDO = "undo", _("Reversal")
        HOLD = "hold", _("Held for review")
        REDATE = "redate", _("Leaving date changes")
        RESTORE = "restore", _("The next list applies")
        INSURER = "insurer", _("Made by the insurer")

    change = models.ForeignKey(Change, models.PROTECT, related_name="events")
    insured = models.ForeignKey(Insured, models.PROTECT, related_name="events")
    kind = models.CharField(max_length=8, choices=Kind)
    patch: "JsonField[MemberState]" = JsonField()
    amount = models.BigIntegerField()
    effective_on = models.DateField(null=True, help_text="Where it is not the change's own.")
    has_own_date = models.BooleanField(
        db_default=False, default=False, help_text="Whether its row in a list gave the date."
    )
    restores = models.ForeignKey(
        Change, models.PROTECT, null=True, related_name="+", db_index=False
    )

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.kind} {self.insured_id}"

    @property
    def day(self) -> date:
        return self.effective_on or self.change.effective_on


class PeriodTerms(TypedDict):
    """What `Period.terms` holds."""

    at_risk: dict[str, int]
    """For each cover with a limit for one life: the sum in force, or if referred, applied for."""
    loadings: NotRequired[StoredLoadings]
    exclusion: NotRequired[str]


class Period(models.Model):
    """Days, both included, on which a member's cover stays the same."""

    class Standing(models.TextChoices):
        FULL = "full", _("In full")
        LIMITED = "limited", _("In part")
        ACCIDENTS = "accidents", _("Accidents only")
        NONE = "none", _("No cover")

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="periods")
    insured = models.ForeignKey(Insured, models.PROTECT, related_name="periods")
    start = models.DateField()
    end = models.DateField()
    standing = models.CharField(max_length=10, choices=Standing)
    is_referred = models.BooleanField()
    death_sum = models.BigIntegerField()
    term_premium = models.BigIntegerField()
    covers: "JsonField[dict[str, list[int]]]" = JsonField(
        help_text="For each cover: the sum, the rate and the term premium."
    )
    terms: "JsonField[PeriodTerms]" = JsonField(
        help_text="`at_risk` by cover, and any `loadings` and `exclusion`."
    )

    class Meta:
        ordering = ["insured_id", "start"]

    def __str__(self) -> str:
        return f"{self.start} – {self.end}"

    @property
    def held(self) -> dict[str, HeldCover]:
        """The covers in force, by code."""
        return {code: HeldCover(*values) for code, values in self.covers.items()}
