"""Contracts year by year, whether run here or imported, and their renewal reviews."""

from datetime import date, timedelta
from urllib.parse import urlencode

from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.messages import Message, StoredMessage
from core.models import Revised, Searchable, User
from core.uploads.models import BaseUpload
from groups.models.contracts import Contract
from groups.models.quotes import Employer, Quote
from groups.models.review_json import MemberTerms, ReviewFigures, ReviewSummary
from ledger.models import Account, Claim
from pricing.engine.renewal_rules import ExperienceRules
from pricing.models import BasisVersion

YearCorrection = tuple[str, float, float, dict[str, float]]
"""The day that an imported year was corrected, and its commission, admin and mean claims before."""


class ContractYear(Searchable):
    """One term. With no `contract` it was imported, and is known only in totals.

    `line` is the number of its first year, which ties the years together. `margin` is the factor in
    its net premium beyond the tariff's risk: for instalments, and `experience`, for past claims.
    """

    line = models.CharField(max_length=40)
    number = models.CharField(max_length=40)
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="years")
    contract = models.OneToOneField(Contract, models.PROTECT, null=True, related_name="year")
    account = models.OneToOneField(Account, models.PROTECT, related_name="+")
    owner = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    start = models.DateField()
    end = models.DateField(db_index=True)
    commission = models.FloatField()
    admin = models.FloatField()
    experience = models.FloatField(default=1)
    margin = models.FloatField(default=1)
    members = models.PositiveIntegerField()
    total_sum = models.BigIntegerField()
    mean_claims: "JsonField[dict[str, float]]" = JsonField(help_text="By cover, in minor units.")
    earlier: "JsonField[list[YearCorrection]]" = JsonField(
        default=list,
        help_text="By correction: its day, the old loadings and mean claims.",
    )
    risk_group = models.PositiveSmallIntegerField(null=True)

    searched = ("number",)

    class Meta:
        ordering = ["line", "start"]
        constraints = [models.UniqueConstraint(fields=["line", "start"], name="one_contract_year")]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        if self.contract_id:
            return reverse("contract", args=[self.contract_id])
        return f"{reverse('history')}?{urlencode({'q': self.number})}"

    @property
    def is_imported(self) -> bool:
        return self.contract_id is None

    @property
    def anniversary(self) -> date:
        return self.end + timedelta(days=1)


class PastClaim(models.Model):
    """An imported claim's own number, and the amounts that it was last imported with."""

    line = models.CharField(max_length=40)
    key = models.CharField(max_length=200)
    claim = models.OneToOneField(Claim, models.PROTECT, related_name="+")
    paid = models.BigIntegerField()
    outstanding = models.BigIntegerField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["line", "key"], name="one_past_claim")]

    def __str__(self) -> str:
        return self.key


class HistoryFile(BaseUpload):
    """A file of past years or claims under preview, private to its owner."""

    class Kind(models.TextChoices):
        CONTRACTS = "contracts", _("Contract years")
        CLAIMS = "claims", _("Claims")

    owner = models.ForeignKey(User, models.PROTECT, related_name="history_files")
    kind = models.CharField(max_length=10, choices=Kind)

    def get_absolute_url(self) -> str:
        return reverse("history-file", args=[self.pk])

    @property
    def kind_name(self) -> str:
        return "history"


class Review(Revised):
    """A year's renewal. Its next year is priced in `quote`. Final terms freeze its `figures`."""

    class Stage(models.TextChoices):
        PRELIMINARY = "preliminary", _("Preliminary terms")
        REQUESTED = "requested", _("Final terms asked for")
        FINAL = "final", _("Final terms")
        OFFERED = "offered", _("Offered")
        RENEWED = "renewed", _("Renewed")
        LAPSED = "lapsed", _("Lapsed")

    class Credibility(models.TextChoices):
        LIMITED = "limited-fluctuation", _("By the expected number of claims")
        BUHLMANN = "buhlmann-straub", _("Bühlmann–Straub, across the book")

    class Ibnr(models.TextChoices):
        FERGUSON = "bornhuetter-ferguson", _("Bornhuetter–Ferguson")
        LADDER = "chain-ladder", _("Chain ladder")

    OPEN = (Stage.PRELIMINARY, Stage.REQUESTED, Stage.FINAL, Stage.OFFERED)
    AT_WORK = (Stage.PRELIMINARY, Stage.REQUESTED)

    year = models.OneToOneField(ContractYear, models.PROTECT, related_name="review")
    stage = models.CharField(max_length=12, choices=Stage, default=Stage.PRELIMINARY, db_index=True)
    opened_on = models.DateField()
    closed_on = models.DateField(null=True)
    basis = models.ForeignKey(BasisVersion, models.PROTECT, related_name="+")
    quote = models.OneToOneField(Quote, models.PROTECT, null=True, related_name="+")
    first_census_id = models.BigIntegerField(null=True, help_text="Made from the members in force.")
    last_change_id = models.BigIntegerField(
        default=0, help_text="The last that the list can know of."
    )
    listed_on = models.DateField(null=True, help_text="When next year's list came.")
    fault: "JsonField[StoredMessage | None]" = JsonField(
        null=True, help_text="Why it opened with no terms."
    )

    credibility = models.CharField(
        _("Credibility"), max_length=20, choices=Credibility, default=Credibility.LIMITED
    )
    ibnr = models.CharField(_("IBNR"), max_length=20, choices=Ibnr, default=Ibnr.FERGUSON)
    standard = models.PositiveIntegerField(_("Claims for full credibility"))
    pooling_point = models.BigIntegerField()
    profit_share = models.FloatField(default=0)
    expense_allowance = models.FloatField()
    same_business = models.BooleanField(
        _("The employer's business is broadly unchanged"), default=True
    )
    same_covers = models.BooleanField(_("The covers are those of the imported year"), default=False)
    loadings: "JsonField[dict[str, MemberTerms]]" = JsonField(
        default=dict, help_text="New ones, by certificate number."
    )

    summary: "JsonField[ReviewSummary]" = JsonField(
        default=dict, help_text="For the list: as it was last worked out."
    )
    figures: "JsonField[ReviewFigures | None]" = JsonField(null=True)
    conclusion = models.TextField(blank=True)
    underwriter = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    lapse_reason = models.TextField(blank=True)
    renewed_as = models.OneToOneField(ContractYear, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["year__end", "id"]

    def __str__(self) -> str:
        return f"{self.year} · {self.year.anniversary:%d.%m.%Y}"

    def get_absolute_url(self) -> str:
        return reverse("renewal", args=[self.pk])

    @property
    def rules(self) -> ExperienceRules:
        return self.basis.rules.experience

    @property
    def frozen_figures(self) -> ReviewFigures:
        """The figures of a review whose final terms are set."""
        assert self.figures is not None
        return self.figures

    @property
    def final_from(self) -> date:
        """The first day on which sales may ask for final terms."""
        return self.year.anniversary - timedelta(days=self.rules.final_days)

    @property
    def cause(self) -> Message | None:
        return Message.from_json(self.fault) if self.fault else None


class Failure(models.Model):
    """A review that could not be opened. Each run tries it again."""

    year = models.OneToOneField(ContractYear, models.PROTECT, related_name="+")
    cause = models.CharField(max_length=100, help_text="The kind of error; the log has the rest.")
    at = models.DateTimeField(auto_now=True)

    def __str__(self) -> str:
        return self.cause
