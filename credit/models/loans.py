"""Insured loans. Amounts are whole minor units."""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core import dates
from core.db.json_field import JsonField
from core.models import AppendOnly, Letterhead, Person, Revised, User, stored_name
from core.ordering import Initials
from credit.constants import SHARE_UNIT
from credit.models.banks import Bank, Programme, ProgrammeVersion
from ledger.models import Claim
from pricing.engine.covers import StoredLoadings
from pricing.engine.credit.programme import RATE_UNIT

FREED_KEY_MARK = "\n"
"""Marks the key of a loan whose number has passed to another. No loan number can contain it."""

StoredSchedule = tuple[list[str], list[float]]
"""ISO days, and the share of the loan that is owed after each. It is read back as a list."""


class BeforeDeath(TypedDict):
    """What a certificate was before a death ended it, so that this can be undone. Dates are ISO."""

    status: str
    covered_until: str
    died_on: str


class Status(models.TextChoices):
    """The status of a certificate. A loan has the first of these that any certificate of it has."""

    REFERRED = "referred", _("With the underwriter")
    IN_FORCE = "in-force", _("In force")
    POSTPONED = "postponed", _("Postponed")
    CLAIMED = "claimed", _("Ended by a claim")
    REPAID = "repaid", _("Repaid early")
    EXPIRED = "expired", _("Term ended")
    CANCELLED = "cancelled", _("Cancelled")
    DECLINED = "declined", _("Cover declined")
    WITHDRAWN = "withdrawn", _("Withdrawn")
    REPLACED = "replaced", _("Replaced")


class Loan(Revised):
    """A bank's loan, with a certificate for each borrower.

    `key` is the number, folded. `amount`, `start` and `end` are those it was first sent with.
    `seen_on` is the date of the last register that listed it, and `missing_on` of one that did not.
    """

    bank = models.ForeignKey(Bank, models.PROTECT, related_name="loans")
    programme = models.ForeignKey(Programme, models.PROTECT, related_name="loans")
    number = models.CharField(max_length=60)
    key = models.CharField(max_length=200)
    status = models.CharField(max_length=10, choices=Status)
    borrowers = models.TextField()
    search = models.TextField()
    amount = models.BigIntegerField()
    start = models.DateField()
    end = models.DateField()
    issued_on = models.DateField()
    closed_on = models.DateField(null=True)
    balance = models.BigIntegerField(null=True)
    balance_on = models.DateField(null=True)
    seen_on = models.DateField(null=True)
    missing_on = models.DateField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["status"], name="loans_by_status"),
            models.Index(fields=["bank", "status"], name="banks_loans_by_status"),
            models.Index(fields=["bank", "start"], name="banks_loans_by_start"),
            models.Index(F("bank"), Initials("search"), name="banks_loans_by_name"),
            models.Index(
                fields=["bank", "missing_on"],
                condition=Q(missing_on__isnull=False),
                name="banks_missing_loans",
            ),
        ]
        constraints = [models.UniqueConstraint(fields=["bank", "key"], name="one_loan_number")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("loan", args=[self.pk])

    @property
    def has_freed_number(self) -> bool:
        """Whether the bank has since sent another loan under this number."""
        return FREED_KEY_MARK in self.key


class Certificate(models.Model):
    """One borrower's cover on one set of terms; a change of terms makes another that `replaces` it.

    `amount` to `schedule` are the loan as it is priced. After a part repayment that is the old loan
    scaled down, so `start` is then before `covered_from`. `charged` counts instalments of premium.
    `reasons` are all the insurer's; `told` leaves out any that would reveal cover elsewhere.
    """

    COVERING = (Status.IN_FORCE, Status.EXPIRED, Status.REPLACED, Status.REPAID, Status.CLAIMED)
    """Those that give, or gave, cover from `covered_from` to `covered_until`."""
    RUNNING = (Status.IN_FORCE, Status.EXPIRED)
    WAITING = (Status.REFERRED, Status.POSTPONED)
    LIVE = (*COVERING, *WAITING)

    loan = models.ForeignKey(Loan, models.PROTECT, related_name="certificates")
    version = models.ForeignKey(ProgrammeVersion, models.PROTECT, related_name="+", db_index=False)
    number = models.CharField(max_length=30)
    borrower = models.PositiveSmallIntegerField(help_text="Their place in the loan, from 1.")
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, related_name="+", db_index=False
    )
    status = models.CharField(max_length=10, choices=Status)
    reasons = models.CharField(max_length=200, blank=True)
    told = models.CharField(max_length=200, blank=True)

    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200, blank=True)
    tax_number = models.CharField(max_length=50, blank=True)
    birth_date = models.DateField(null=True)
    age = models.SmallIntegerField()
    female = models.BooleanField()
    declared = models.BooleanField()
    beneficiary = models.CharField(max_length=200, blank=True)
    share = models.PositiveIntegerField(help_text="Of the loan, in hundred-millionths.")

    amount = models.BigIntegerField()
    sum_insured = models.BigIntegerField()
    rate = models.FloatField()
    months = models.PositiveSmallIntegerField()
    start = models.DateField()
    repayment = models.CharField(max_length=15)
    interest_only = models.PositiveSmallIntegerField()
    payment_day = models.PositiveSmallIntegerField()
    schedule: "JsonField[StoredSchedule | None]" = JsonField(
        null=True, help_text="The bank's own: days, and shares owed."
    )
    loadings: "JsonField[StoredLoadings | None]" = JsonField(null=True)
    exclusion = models.TextField(blank=True)
    death_rate = models.BigIntegerField()
    rider_rate = models.BigIntegerField()
    premium = models.BigIntegerField()
    months_gone = models.PositiveSmallIntegerField(default=0, help_text="Not in a single premium.")
    is_financed = models.BooleanField(default=False)
    covered_from = models.DateField()
    covered_until = models.DateField()
    charged = models.PositiveSmallIntegerField(default=0)
    next_due = models.DateField(null=True)
    # The help text is as its migration has it. The module is `credit.servicing.deaths`.
    before_death: "JsonField[BeforeDeath | None]" = JsonField(
        null=True,
        help_text="The status and last day that a death replaced; see `credit.deaths`.",
    )

    issued_on = models.DateField()
    letterhead = models.ForeignKey(Letterhead, models.PROTECT, related_name="+", db_index=False)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(
                fields=["next_due"], condition=Q(next_due__isnull=False), name="premiums_due"
            )
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def holder(self) -> str:
        return self.name or self.tax_number

    @property
    def term_end(self) -> date:
        return dates.last_day(self.start, self.months)

    @property
    def rate_per_mille(self) -> Decimal:
        return Decimal((self.death_rate + self.rider_rate) * 1000) / RATE_UNIT

    @property
    def share_of_loan(self) -> Decimal:
        return Decimal(self.share) / SHARE_UNIT

    @property
    def has_document(self) -> bool:
        """Whether it was issued: it gives cover, or once did."""
        return self.status in self.COVERING

    @property
    def has_price(self) -> bool:
        """Whether it has rates. Only one that the tariff declined has none."""
        return bool(self.death_rate)

    def chain(self) -> list["Certificate"]:
        """Return all this borrower's certificates on this loan, oldest first."""
        return list(self.loan.certificates.filter(borrower=self.borrower))


class Event(AppendOnly):
    """A certificate took `status`, with `on` as its last day, or its first if it is in force."""

    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="events")
    status = models.CharField(max_length=10, choices=Status)
    on = models.DateField()
    booked_on = models.DateField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.certificate_id}: {self.status}"


class Balance(models.Model):
    """Every balance that a register gave, for a loan whose premium is paid on its balance."""

    loan = models.ForeignKey(Loan, models.PROTECT, related_name="+", db_index=False)
    on = models.DateField()
    amount = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["loan", "on"], name="one_balance_a_day")]

    def __str__(self) -> str:
        return f"{self.loan_id} on {self.on}"


class Report(models.Model):
    """The facts of a borrower's claim, which itself is the ledger's."""

    class Cause(models.TextChoices):
        ILLNESS = "illness", _("Illness")
        ACCIDENT = "accident", _("Accident")
        SUICIDE = "suicide", _("Suicide")
        UNKNOWN = "unknown", _("Not yet known")

    certificate = models.ForeignKey(Certificate, models.PROTECT, related_name="reports")
    claim = models.OneToOneField(Claim, models.PROTECT, null=True, related_name="+")
    cover = models.CharField(max_length=40)
    event_on = models.DateField()
    cause = models.CharField(max_length=10, choices=Cause)
    debt = models.BigIntegerField()
    to_bank = models.BigIntegerField(default=0)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.claim)

    def get_absolute_url(self) -> str:
        return reverse("loan-claim", args=[self.pk])


class Paper(AppendOnly):
    """A document sent with a claim."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="papers")
    file = models.FileField(upload_to=stored_name)
    file_name = models.CharField(max_length=200)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"#{self.pk}"
