"""Banks, their programmes, and the reserves of their loans. Amounts are whole minor units."""

import json
from decimal import Decimal
from functools import lru_cache
from typing import Any, NotRequired, TypedDict

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.documents.party import Party
from core.models import AppendOnly, Revised, Searchable, User
from core.text import fold
from ledger.models import Account
from pricing.engine.credit.basis import CreditBasis
from pricing.engine.credit.programme import ProgrammeTerms, parse_programme
from pricing.models import CreditBasisVersion


class ValuationRow(TypedDict):
    """One programme's figures in a valuation. A currency's total has no bank or programme."""

    bank: NotRequired[str]
    programme: NotRequired[str]
    currency: str
    certificates: int
    sum_insured: int
    benefit: int
    reserve: int
    refund: int


class Bank(Revised, Searchable):
    """A lender whose borrowers are insured.

    `system` is the user that the bank's own tokens act as, so that they outlast its staff.
    """

    name = models.CharField(_("Name"), max_length=200)
    folded_name = models.CharField(max_length=600, unique=True, editable=False)
    code = models.CharField(_("Company code (EDRPOU)"), max_length=20, blank=True)
    address = models.CharField(_("Address"), max_length=300, blank=True)
    contacts = models.CharField(_("Phone, e-mail, website"), max_length=300, blank=True)
    owner = models.ForeignKey(
        User, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("Sales owner")
    )
    requests_per_minute = models.PositiveIntegerField(
        _("API requests a minute"),
        default=600,
        validators=[MinValueValidator(1), MaxValueValidator(10**6)],
    )
    system = models.OneToOneField(User, models.PROTECT, null=True, editable=False, related_name="+")
    columns: "JsonField[dict[str, str]]" = JsonField(
        default=dict, editable=False, help_text="Remembered headings."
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
        return reverse("bank", args=[self.pk])

    @property
    def as_party(self) -> Party:
        """The bank's details, as `core/documents/party.html` prints them."""
        return {
            "employer": self.name,
            "code": self.code,
            "address": self.address,
            "contact": self.contacts,
        }


class Membership(models.Model):
    """The bank that a partner's user belongs to."""

    user = models.OneToOneField(User, models.PROTECT, related_name="membership")
    bank = models.ForeignKey(Bank, models.PROTECT, related_name="members")

    def __str__(self) -> str:
        return f"{self.user_id} at {self.bank_id}"


class Programme(Revised):
    """The terms on which one kind of a bank's loans is insured.

    Its account is the lock for all that happens to its loans.
    """

    bank = models.ForeignKey(Bank, models.PROTECT, related_name="programmes")
    code = models.SlugField(
        _("Code"), max_length=30, db_index=False, help_text=_("The bank's systems name it by this.")
    )
    name = models.CharField(_("Name"), max_length=200)
    is_open = models.BooleanField(_("Takes new loans"), default=True)
    account = models.OneToOneField(Account, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["bank_id", "id"]
        constraints = [models.UniqueConstraint(fields=["bank", "code"], name="one_programme_code")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("programme", args=[self.pk])

    @cached_property
    def current(self) -> "ProgrammeVersion":
        return self.versions.select_related("basis").latest("number")

    @property
    def terms(self) -> ProgrammeTerms:
        return self.current.terms


class ProgrammeVersion(AppendOnly):
    """A programme's terms at one time. A certificate keeps the version that it was issued on."""

    programme = models.ForeignKey(Programme, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    basis = models.ForeignKey(CreditBasisVersion, models.PROTECT, related_name="+")
    data = models.TextField(help_text="The keys of a programme, as JSON.")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["programme", "number"], name="one_programme_version")
        ]

    def __str__(self) -> str:
        return f"{self.programme} v{self.number}"

    @property
    def keys(self) -> dict[str, Any]:
        return dict(json.loads(self.data))

    @cached_property
    def terms(self) -> ProgrammeTerms:
        return _parse_terms(self.data, self.basis.data)


@lru_cache(maxsize=256)
def _parse_terms(keys: str, basis: str) -> ProgrammeTerms:
    return parse_programme(json.loads(keys), CreditBasis.model_validate_json(basis))


class Bonus(AppendOnly):
    """A year's return on the reserves of one currency, and the share kept back for expenses."""

    year = models.PositiveSmallIntegerField()
    currency = models.CharField(max_length=3)
    earned = models.FloatField()
    kept_back = models.FloatField()
    declared_on = models.DateField()

    class Meta:
        ordering = ["-year", "currency"]
        constraints = [models.UniqueConstraint(fields=["year", "currency"], name="one_bonus")]

    def __str__(self) -> str:
        return f"{self.year} {self.currency}"

    @property
    def shares(self) -> tuple[Decimal, Decimal]:
        """`earned` and `kept_back`, as the decimals that were typed."""
        return Decimal(repr(self.earned)), Decimal(repr(self.kept_back))


class Valuation(AppendOnly):
    """The reserve of all loans at the end of a day, by programme, as it was found at `made_at`."""

    as_of = models.DateField()
    rows: "JsonField[list[ValuationRow]]" = JsonField()
    made_by = models.ForeignKey(User, models.PROTECT, related_name="+")
    made_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return str(self.as_of)

    def get_absolute_url(self) -> str:
        return reverse("valuation", args=[self.pk])


class Glance(models.Model):
    """A large bank's loans as they were last counted for its dashboard.

    `started` counts loans by the month of their start, such as "2026-01".
    """

    bank = models.OneToOneField(Bank, models.PROTECT, related_name="+")
    at = models.DateTimeField()
    in_force = models.PositiveIntegerField()
    started: "JsonField[dict[str, int]]" = JsonField()

    def __str__(self) -> str:
        return f"{self.bank_id}: {self.in_force}"


class Usage(models.Model):
    """A bank's API requests in its latest minute, counted from 1970."""

    bank = models.OneToOneField(Bank, models.PROTECT, related_name="+")
    minute = models.BigIntegerField(default=0)
    count = models.PositiveIntegerField(default=0)

    def __str__(self) -> str:
        return f"{self.bank_id}: {self.count}"


class Replay(models.Model):
    """The first answer to a request that carried an `Idempotency-Key`."""

    bank = models.ForeignKey(Bank, models.PROTECT, related_name="+", db_index=False)
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    status = models.PositiveSmallIntegerField(default=0)
    body = models.TextField(blank=True)
    made_at = models.DateTimeField(default=timezone.now, db_index=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bank", "key"], name="one_idempotency_key")]

    def __str__(self) -> str:
        return self.key
