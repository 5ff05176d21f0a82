"""Cases, their evidence and their decisions. Amounts are whole minor units.

A case's `answers`, its evidence, its notes, and a decision's `reason` and `grounds` are health
information: only underwriters see them, and they never go into an audit event or a notice.
"""

from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.language_and_formats import localize
from core.messages import Message, StoredMessage
from core.models import AppendOnly, Person, Revised, Searchable, User, stored_name
from pricing.engine.basis import DEATH
from pricing.engine.covers import Loading, StoredLoadings
from pricing.models import BasisVersion
from underwriting.reason_labels import REASONS


class Need(models.TextChoices):
    """Something that a case may wait for."""

    QUESTIONNAIRE = "questionnaire", _("Medical questionnaire")
    PARTIAL_CHECK = "partial-check", _("Partial check for accident cover")
    EXAMINATION = "examination", _("Medical examination")
    BLOOD = "blood-and-urine", _("Blood and urine tests")
    ECG = "ecg", _("ECG at rest")
    STRESS_ECG = "stress-ecg", _("ECG under stress")
    IMAGING = "imaging", _("Chest X-ray and ultrasound")
    DOCTORS_REPORT = "doctors-report", _("Report from the person's doctor")
    EMPLOYERS_RULE = "employers-rule", _("The employer's confirmation of its rule for sums")
    FINANCIAL_FORM = "financial-form", _("Financial form")
    INCOME_PROOF = "income-proof", _("Proof of income for three years")
    CREDIT_OPINION = "credit-opinion", _("The bank's credit opinion")
    ACCOUNTS = "company-accounts", _("The company's accounts")
    OTHER = "other", _("Another document")
    SECURITY = "security", _("Security check")
    MONITORING = "monitoring", _("Financial monitoring clearance")
    REINSURER = "reinsurer", _("The reinsurer's approval")
    MANAGEMENT = "management", _("Management's approval")


EXAMINATIONS = (Need.EXAMINATION, Need.BLOOD, Need.ECG, Need.STRESS_ECG, Need.IMAGING)
CLEARANCES = (Need.SECURITY, Need.MONITORING, Need.REINSURER, Need.MANAGEMENT)


class Answers(TypedDict):
    """The medical questionnaire, as `Case.answers` stores it. `conditions` are ids of `Listed`."""

    height: int
    weight: int
    systolic: int
    diastolic: int
    pulse: int
    conditions: list[int]
    other_conditions: str
    family_history: str
    hazards: str


class Grounds(TypedDict):
    """The case at the time of a decision, as `Decision.grounds` stores it.

    `items` are pairs of a need and its state, and `evidence` is ids.
    """

    findings: list[StoredMessage]
    items: list[list[str]]
    evidence: list[int]
    answers: Answers | None


class GridRow(Revised):
    """From this age, and above this sum at risk, this examination is needed."""

    class Grid(models.TextChoices):
        INDIVIDUAL = "individual", _("Individuals and consumer loans")
        GROUP = "group", _("Groups")
        MORTGAGE = "mortgage", _("Mortgages")

    grid = models.CharField(_("Grid"), max_length=12, choices=Grid)
    examination = models.CharField(
        _("Examination"), max_length=20, choices=[(need.value, need.label) for need in EXAMINATIONS]
    )
    from_age = models.PositiveSmallIntegerField(_("From age"))
    above = models.BigIntegerField()
    is_used = models.BooleanField(_("In use"), default=True)

    class Meta:
        ordering = ["grid", "from_age", "above", "id"]

    def __str__(self) -> str:
        return f"{self.grid}: {self.examination}"


class Listed(Revised, Searchable):
    """A minor condition, or a high-risk region."""

    class Kind(models.TextChoices):
        CONDITION = "condition", _("Minor condition")
        REGION = "region", _("High-risk region")

    kind = models.CharField(_("Kind"), max_length=10, choices=Kind)
    name_uk = models.CharField(_("Name in Ukrainian"), max_length=200)
    name_en = models.CharField(_("Name in English"), max_length=200)
    is_used = models.BooleanField(_("In use"), default=True)

    searched = ("name_uk", "name_en")

    class Meta:
        ordering = ["kind", "id"]

    def __str__(self) -> str:
        return localize({"en": self.name_en, "uk": self.name_uk})


class Case(Revised, Searchable):
    """One person to be underwritten. With no `source` it stands alone, outside any contract."""

    class Purpose(models.TextChoices):
        GROUP = "group", _("Group member")
        SMALL_GROUP = "small-group", _("Member of a small group")
        FAMILY = "family", _("Family protection")
        KEY_PERSON = "key-person", _("Key person")
        PARTNER = "partner", _("Business partner")
        CONSUMER_LOAN = "consumer-loan", _("Consumer loan")
        MORTGAGE = "mortgage", _("Mortgage")

    class Status(models.TextChoices):
        OPEN = "open", _("Open")
        DECIDED = "decided", _("Decided")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Beneficiary(models.TextChoices):
        FAMILY = "family", _("Close family")
        BANK = "bank", _("The lending bank")
        COMPANY = "company", _("The company")
        PARTNER = "partner", _("The other partner")
        OTHER = "other", _("Someone else")

    number = models.CharField(max_length=20, unique=True)
    status = models.CharField(max_length=10, choices=Status, default=Status.OPEN, db_index=True)
    purpose = models.CharField(_("Purpose"), max_length=15, choices=Purpose)
    person = models.ForeignKey(Person, models.PROTECT, related_name="+")
    name = models.CharField(max_length=260)
    age = models.PositiveSmallIntegerField()
    source = models.CharField(max_length=20, blank=True)
    subject_id = models.BigIntegerField(null=True)
    subject_url = models.CharField(max_length=200, blank=True)
    context = models.CharField(max_length=300, blank=True)
    seller = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, null=True, blank=True, related_name="+")
    basis = models.ForeignKey(BasisVersion, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    reasons: "JsonField[list[str]]" = JsonField(default=list)
    sums: "JsonField[dict[str, int]]" = JsonField(help_text="Applied for, by cover.")
    accepted = models.BigIntegerField(default=0, help_text="The death sum in force meanwhile.")
    free_limit = models.BigIntegerField(default=0)
    starts_on = models.DateField()
    ends_on = models.DateField()
    opened_on = models.DateField()
    due_on = models.DateField()
    is_overdue = models.BooleanField(default=False)
    review_on = models.DateField(null=True, help_text="When a postponed case opens again.")

    yearly_income = models.BigIntegerField(null=True)
    disposable_income = models.BigIntegerField(null=True)
    yearly_premium = models.BigIntegerField(null=True)
    partner_share = models.BigIntegerField(null=True)
    waiver_years = models.PositiveSmallIntegerField(default=0)
    returns_premiums = models.BooleanField(default=False)
    beneficiary = models.CharField(max_length=10, choices=Beneficiary, default=Beneficiary.FAMILY)
    region = models.ForeignKey(Listed, models.PROTECT, null=True, related_name="+")
    answers: "JsonField[Answers | None]" = JsonField(null=True)

    searched = ("name", "number", "context")

    class Meta:
        ordering = ["opened_on", "id"]
        indexes = [models.Index(fields=["source", "subject_id"])]
        constraints = [
            models.UniqueConstraint(
                fields=["source", "subject_id"], condition=Q(status="open"), name="one_open_case"
            )
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.pk])

    @property
    def death_sum(self) -> int:
        return int(self.sums.get(DEATH, 0))

    @property
    def is_for_loan(self) -> bool:
        return self.purpose in (self.Purpose.CONSUMER_LOAN, self.Purpose.MORTGAGE)

    def nearest_day(self, today: date) -> date:
        """Return the day of the cover that is nearest to today: a decision's date by default."""
        return min(max(today, self.starts_on), self.ends_on)

    @property
    def referrals(self) -> list[Message]:
        return [REASONS[code] for code in self.reasons]

    @property
    def decision(self) -> "Decision | None":
        """The decision that closed the case, if it is closed by one."""
        decisions = self.decisions.all() if self.status == self.Status.DECIDED else ()
        return next((decision for decision in decisions if not decision.is_undone), None)


class Evidence(AppendOnly):
    """A document, an answer or a waiver. For each need the latest counts."""

    class Outcome(models.TextChoices):
        RECEIVED = "received", _("Received or cleared")
        REQUIRED = "required", _("Asked for")
        WAIVED = "waived", _("Waived")
        REFUSED = "refused", _("Not cleared")

    case = models.ForeignKey(Case, models.PROTECT, related_name="evidence")
    need = models.CharField(max_length=20, choices=Need)
    outcome = models.CharField(max_length=10, choices=Outcome)
    sum_at_risk = models.BigIntegerField(help_text="A clearance holds up to this sum.")
    totals: "JsonField[dict[str, int] | None]" = JsonField(
        null=True, help_text="And the reinsurer's up to these, by cover."
    )
    file = models.FileField(upload_to=stored_name, blank=True)
    file_name = models.CharField(max_length=200, blank=True)
    note = models.TextField(blank=True)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"#{self.pk}"


class Note(AppendOnly):
    case = models.ForeignKey(Case, models.PROTECT, related_name="notes")
    text = models.TextField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"#{self.pk}"


class Decision(models.Model):
    """A case's outcome. `loadings` holds a `Loading` for each cover that is not standard."""

    class Outcome(models.TextChoices):
        STANDARD = "standard", _("Standard terms")
        SPECIAL = "special", _("Special terms")
        POSTPONED = "postponed", _("Postponed")
        DECLINED = "declined", _("Cover declined")

    case = models.ForeignKey(Case, models.PROTECT, related_name="decisions")
    outcome = models.CharField(max_length=10, choices=Outcome)
    effective_on = models.DateField()
    accepted = models.BigIntegerField(help_text="The death sum; the riders follow in proportion.")
    accidents_only = models.BooleanField(default=False)
    loadings: "JsonField[StoredLoadings]" = JsonField(default=dict)
    exclusion = models.TextField(blank=True)
    postponed_to = models.DateField(null=True)
    reason = models.TextField()
    grounds: "JsonField[Grounds]" = JsonField(
        default=dict, help_text="The findings and evidence at the time."
    )
    is_undone = models.BooleanField(default=False)
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return f"{self.case}: {self.outcome}"

    @property
    def is_acceptance(self) -> bool:
        return self.outcome in (self.Outcome.STANDARD, self.Outcome.SPECIAL)

    @property
    def loading_by_cover(self) -> dict[str, Loading]:
        return {code: Loading(*stored) for code, stored in self.loadings.items()}

    @property
    def heaviest_loadings(self) -> tuple[Decimal, Decimal]:
        """The largest percentage and the largest per mille on any cover."""
        loadings = [*self.loading_by_cover.values(), Loading()]
        percent = max(Decimal(loading.percent) for loading in loadings)
        per_mille = max(Decimal(loading.per_mille) for loading in loadings)
        return percent, per_mille
