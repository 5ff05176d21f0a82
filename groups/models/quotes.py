"""Employers, their staff lists, and quotes. Amounts are whole minor units."""

import uuid
from decimal import Decimal
from typing import Any, TypedDict

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.documents.party import Party
from core.language_and_formats import localize
from core.messages import Conflict, Message, StoredMessage
from core.models import Letterhead, Revised, Searchable, User, stored_name
from core.money import from_minor
from core.text import fold
from core.uploads import previews
from pricing.engine import parse_plan
from pricing.engine.figures import Figures, GroupPrice, MemberResults
from pricing.engine.group.plan import Plan
from pricing.models import BasisVersion

RISK_GROUPS = [(group, str(group)) for group in (1, 2, 3, 4)]


class ListReport(previews.Report):
    """A census's `report`. `read_for` is the start that its dates were checked against.

    Head counts come from no file, so theirs is empty: read it with `get`.
    """

    marked_as_left: list[int]
    read_for: str
    corrections: dict[str, dict[str, str]]


class StoredHeadCount(TypedDict):
    """The people in one age band. It has the keys of `census.lives.HeadCount`."""

    from_age: int
    to_age: int
    men: int
    women: int


class Occupation(Revised, Searchable):
    """An industry or a job, with the risk group that it suggests."""

    class Kind(models.TextChoices):
        INDUSTRY = "industry", _("Industry")
        JOB = "job", _("Job title")

    kind = models.CharField(_("Kind"), max_length=10, choices=Kind)
    name_uk = models.CharField(_("Name in Ukrainian"), max_length=200)
    name_en = models.CharField(_("Name in English"), max_length=200)
    risk_group = models.PositiveSmallIntegerField(_("Risk group"), choices=RISK_GROUPS)

    searched = ("name_uk", "name_en")

    class Meta:
        ordering = ["kind", "risk_group", "id"]

    def __str__(self) -> str:
        return localize({"en": self.name_en, "uk": self.name_uk})


class Employer(Revised, Searchable):
    name = models.CharField(_("Name"), max_length=200)
    folded_name = models.TextField(unique=True, editable=False)
    code = models.CharField(_("Company code (EDRPOU)"), max_length=20, blank=True)
    industry = models.ForeignKey(
        Occupation,
        models.PROTECT,
        verbose_name=_("Industry"),
        null=True,
        blank=True,
        limit_choices_to={"kind": Occupation.Kind.INDUSTRY},
    )
    risk_group = models.PositiveSmallIntegerField(
        _("Risk group"),
        choices=RISK_GROUPS,
        null=True,
        blank=True,
        help_text=_("Leave it empty to take the group that the industry suggests."),
    )
    address = models.CharField(_("Address"), max_length=300, blank=True)
    contact = models.CharField(_("Contact person"), max_length=300, blank=True)
    columns: "JsonField[dict[str, str]]" = JsonField(
        default=dict, editable=False, help_text="The remembered mapping."
    )

    searched = ("name", "code")

    class Meta:
        ordering = ["folded_name"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.folded_name = fold(self.name)
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("employer", args=[self.pk])

    @property
    def as_party(self) -> Party:
        """The employer's details, as `core/documents/party.html` prints them."""
        return {"employer": self.name, "code": self.code, "address": self.address}

    @property
    def suggested_group(self) -> int:
        """The employer's own risk group, or else its industry's, or else the lowest."""
        if self.risk_group:
            return self.risk_group
        return self.industry.risk_group if self.industry else 1


class Census(models.Model):
    """A staff list, or head counts in its place. With no employer it is still being written.

    Quotes share one until a quote edits it, and then that quote gets a copy.
    """

    employer = models.ForeignKey(Employer, models.PROTECT, null=True, related_name="censuses")
    file = models.FileField(upload_to=stored_name, blank=True)
    file_name = models.CharField(max_length=200, blank=True)
    people = models.PositiveIntegerField()
    currency = models.CharField(max_length=3)
    salary_period = models.CharField(max_length=10, blank=True)
    head_counts: "JsonField[list[StoredHeadCount] | None]" = JsonField(null=True)
    mean_salary = models.BigIntegerField(null=True, help_text="Monthly, with head counts.")
    report: "JsonField[ListReport]" = JsonField(
        default=dict, help_text="What the reader said of the file."
    )
    stamp = models.UUIDField(default=uuid.uuid4, help_text="New whenever the content changes.")
    created_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return self.file_name or f"#{self.pk}"


class Member(Searchable):
    """A person in a census. `row` is their row in the file, and names them in every result."""

    class Sex(models.TextChoices):
        MALE = "male", _("male")
        FEMALE = "female", _("female")

    census = models.ForeignKey(Census, models.CASCADE, related_name="members", db_index=False)
    row = models.PositiveIntegerField(editable=False)
    name = models.CharField(_("Full name"), max_length=200, blank=True)
    staff_number = models.CharField(_("Staff number"), max_length=50, blank=True)
    tax_number = models.CharField(_("Tax number"), max_length=50, blank=True)
    birth_date = models.DateField(_("Birth date"), null=True, blank=True)
    age = models.PositiveSmallIntegerField(_("Age"), null=True, blank=True)
    sex = models.CharField(_("Sex"), max_length=6, choices=Sex)
    salary = models.BigIntegerField(null=True, blank=True)
    sum_insured = models.BigIntegerField(null=True, blank=True)
    job = models.CharField(_("Job title"), max_length=200, blank=True)
    category = models.CharField(_("Category"), max_length=100, blank=True)
    risk_group = models.PositiveSmallIntegerField(
        _("Risk group"), choices=RISK_GROUPS, null=True, blank=True
    )
    declared = models.BooleanField(_("Declaration signed"), default=True)
    joined = models.DateField(_("Joining date"), null=True, blank=True)
    left = models.DateField(_("Leaving date"), null=True, blank=True)

    searched = ("name", "staff_number", "tax_number", "job", "category")

    class Meta:
        ordering = ["row"]
        constraints = [
            models.UniqueConstraint(fields=["census", "row"], name="one_member_in_a_row"),
            models.CheckConstraint(
                condition=Q(birth_date__isnull=False) | Q(age__isnull=False),
                name="member_has_an_age",
            ),
        ]

    def __str__(self) -> str:
        return self.name or f"#{self.row}"

    @property
    def salary_amount(self) -> Decimal | None:
        return None if self.salary is None else from_minor(self.salary)

    @property
    def sum_amount(self) -> Decimal | None:
        return None if self.sum_insured is None else from_minor(self.sum_insured)


class Quote(Revised, Searchable):
    """Only a draft changes. Issuing copies all that the offer prints, and freezes the rest."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        REFERRED = "referred", _("With the underwriter")
        OFFERED = "offered", _("Offered")
        ACCEPTED = "accepted", _("Accepted")
        DECLINED = "declined", _("Declined")
        EXPIRED = "expired", _("Expired")
        SUPERSEDED = "superseded", _("Superseded")

    number = models.CharField(max_length=20, editable=False)
    version = models.PositiveSmallIntegerField(default=1, editable=False)
    status = models.CharField(max_length=12, choices=Status, default=Status.DRAFT, db_index=True)
    employer = models.ForeignKey(Employer, models.PROTECT, related_name="quotes")
    owner = models.ForeignKey(User, models.PROTECT, related_name="quotes")
    broker = models.CharField(max_length=200, blank=True)
    start = models.DateField()
    staff = models.PositiveIntegerField(null=True, blank=True)
    conditions = models.TextField(blank=True)
    basis = models.ForeignKey(BasisVersion, models.PROTECT, related_name="+")
    census = models.ForeignKey(Census, models.PROTECT, related_name="quotes")
    currency = models.CharField(max_length=3)
    premium = models.BigIntegerField(null=True, help_text="Of the accepted or the first option.")
    members = models.PositiveIntegerField(null=True)
    letterhead = models.ForeignKey(Letterhead, models.PROTECT, null=True, related_name="+")
    parties: "JsonField[Party | None]" = JsonField(
        null=True, help_text="The employer and the owner, as issued."
    )
    offered_on = models.DateField(null=True)
    valid_until = models.DateField(null=True)
    accepted_option = models.ForeignKey("Option", models.PROTECT, null=True, related_name="+")
    decline_reason = models.TextField(blank=True)
    renews = models.ForeignKey("ContractYear", models.PROTECT, null=True, related_name="+")
    anniversary_day = models.PositiveSmallIntegerField(null=True)
    created_at = models.DateTimeField(default=timezone.now)

    searched = ("number", "broker")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["number", "version"], name="one_quote_version"),
            models.UniqueConstraint(
                fields=["number"],
                condition=Q(status__in=["draft", "referred"]),
                name="one_open_version",
            ),
            models.UniqueConstraint(
                fields=["number"],
                condition=Q(status__in=["offered", "accepted"]),
                name="one_standing_offer",
            ),
        ]

    def __str__(self) -> str:
        return self.number if self.version == 1 else f"{self.number}/{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("quote", args=[self.pk])

    @property
    def amount(self) -> Decimal | None:
        return None if self.premium is None else from_minor(self.premium)

    def plan_with(self, terms: dict[str, Any]) -> Plan:
        """Return the plan of an option's terms, with the quote's start, staff and basis."""
        quote_keys = {key: getattr(self, key) for key in ("start", "staff", "anniversary_day")}
        return parse_plan({**terms, **quote_keys, "basis": self.basis.code})


class Options(models.Manager["Option"]):
    """Leaves each person's figures unread until they are needed."""

    def get_queryset(self) -> "models.QuerySet[Option]":
        return super().get_queryset().defer("lines")


class Option(models.Model):
    """One set of terms and its price, or else the `fault` that keeps it from having one."""

    quote = models.ForeignKey(Quote, models.CASCADE, related_name="options")
    name = models.CharField(max_length=60)
    # The keys of a plan, which `parse_plan` checks.
    terms: "JsonField[dict[str, Any]]" = JsonField()
    figures_json = models.TextField(blank=True)
    lines = models.BinaryField(default=b"", help_text="Every person's figures, as NumPy arrays.")
    fault: "JsonField[StoredMessage | None]" = JsonField(null=True)

    objects = Options()

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @cached_property
    def plan(self) -> Plan:
        return self.quote.plan_with(self.terms)

    @cached_property
    def figures(self) -> Figures | None:
        return Figures.model_validate_json(self.figures_json) if self.figures_json else None

    @property
    def cause(self) -> Message | None:
        return Message.from_json(self.fault) if self.fault else None

    def check_priced(self) -> Figures:
        """Return the option's figures, or refuse with the reason that it has none."""
        if self.figures is None:
            raise Conflict(
                "“%(option)s” has no price. %(cause)s", option=self.name, cause=self.cause
            )
        return self.figures

    @cached_property
    def price(self) -> GroupPrice:
        """The figures and the lines, read in one query so that both are of the same pricing."""
        stored = Option.objects.defer(None).get(pk=self.pk)
        return GroupPrice(stored.check_priced(), MemberResults.from_bytes(bytes(stored.lines)))
