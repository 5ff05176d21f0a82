"""Stored bases. An `Edition` is a whole approved version; quotes and loans keep its parts."""

from functools import lru_cache
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.db.json_field import JsonField
from core.messages import Refusal
from core.models import AppendOnly, Revised, User
from core.uploads.models import BaseUpload
from pricing.engine import basis_files, shipped
from pricing.engine.basis import DEFAULT_BASIS, Basis
from pricing.engine.credit.basis import CreditBasis
from pricing.engine.whole_basis import Manual
from pricing.impact_json import Impact


@lru_cache(maxsize=64)
def _parse(model: Any, data: str) -> Any:
    return model.model_validate_json(data)


class Edition(AppendOnly):
    """An approved version of a whole basis. It never changes.

    One that nobody approved was shipped, and is stored when it is first needed.
    """

    code = models.CharField(max_length=40)
    version = models.PositiveIntegerField()
    applies_from = models.DateField()
    data = models.TextField(help_text="JSON as text, for PostgreSQL would reorder its keys.")
    note = models.TextField(blank=True)
    drafted_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    approved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["code", "-version"]
        constraints = [models.UniqueConstraint(fields=["code", "version"], name="one_edition")]

    def __str__(self) -> str:
        return f"{self.code} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("edition", args=[self.pk])

    @property
    def manual(self) -> Manual:
        return _parse(Manual, self.data)

    @classmethod
    def current(cls, code: str) -> "Edition":
        """Return the latest version that applies today, storing a shipped basis if need be."""
        versions = cls.objects.filter(code=code).defer("data")
        if edition := versions.filter(applies_from__lte=timezone.localdate()).first():
            return edition
        if later := versions.last():
            raise Refusal(
                "The basis “%(code)s” applies from %(day)s.",
                field="basis",
                code=code,
                day=later.applies_from,
            )
        if code not in basis_files.shipped_codes():
            raise shipped.unknown_basis(code, cls.codes())
        first = basis_files.load_manual(code)
        defaults = {"applies_from": first.applies_from, "data": first.model_dump_json}
        return cls.objects.get_or_create(code=code, version=first.version, defaults=defaults)[0]

    @classmethod
    def codes(cls) -> list[str]:
        """Return the codes of the bases that apply today, the home one first."""
        applying = cls.objects.filter(applies_from__lte=timezone.localdate())
        codes = {*basis_files.shipped_codes(), *applying.values_list("code", flat=True)}
        return sorted(codes, key=lambda code: (code != DEFAULT_BASIS, code))

    @classmethod
    def all_current(cls, part: str = "") -> "list[Edition]":
        """Return the current version of every basis; with `part`, of those that have it."""
        editions = map(cls.current, cls.codes())
        return [edition for edition in editions if not part or getattr(edition.manual, part)]

    def stored_part(self, model: Any, part: str) -> Any:
        """Return the row of `model` that holds one part, storing it if need be."""
        data = {"data": lambda: self.manual.part(part).model_dump_json()}
        return model.objects.get_or_create(code=self.code, version=self.version, defaults=data)[0]


class BasisVersion(AppendOnly):
    """The part of an edition that prices groups. A quote keeps the one that priced it."""

    code = models.CharField(max_length=40)
    version = models.PositiveIntegerField()
    data = models.TextField(help_text="JSON as text, for PostgreSQL would reorder its keys.")
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["code", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["code", "version"], name="one_basis_version")
        ]

    def __str__(self) -> str:
        return f"{self.code} v{self.version}"

    def get_absolute_url(self) -> str:
        return reverse("basis", args=[self.pk])

    @property
    def rules(self) -> Basis:
        return _parse(Basis, self.data)

    @classmethod
    def current(cls, code: str) -> "BasisVersion":
        """Return the version that new quotes take."""
        return Edition.current(code).stored_part(cls, "groups")

    @classmethod
    def all_current(cls) -> "list[BasisVersion]":
        return [edition.stored_part(cls, "groups") for edition in Edition.all_current("groups")]


class CreditBasisVersion(AppendOnly):
    """The part of an edition that prices borrowers. A programme's terms keep their own."""

    code = models.CharField(max_length=40)
    version = models.PositiveIntegerField()
    data = models.TextField()
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["code", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["code", "version"], name="one_credit_basis_version")
        ]

    def __str__(self) -> str:
        return f"{self.code} v{self.version}"

    @property
    def rules(self) -> CreditBasis:
        return _parse(CreditBasis, self.data)

    @classmethod
    def current(cls, code: str) -> "CreditBasisVersion":
        return Edition.current(code).stored_part(cls, "credit")


class Draft(Revised):
    """The next version of `code`. `impact` is its run over the book, and goes with any change."""

    class Status(models.TextChoices):
        DRAFT = "draft", _("Draft")
        WAITING = "waiting", _("Waiting for approval")
        APPROVED = "approved", _("Approved")
        DISCARDED = "discarded", _("Discarded")

    OPEN = (Status.DRAFT, Status.WAITING)

    code = models.CharField(max_length=40)
    status = models.CharField(max_length=10, choices=Status, default=Status.DRAFT)
    origin = models.ForeignKey(
        Edition, models.PROTECT, null=True, related_name="+", help_text="What it is compared with."
    )
    data = models.TextField()
    impact: "JsonField[Impact | None]" = JsonField(null=True)
    edition = models.OneToOneField(Edition, models.PROTECT, null=True, related_name="draft")

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(
                fields=["code"], condition=Q(status__in=["draft", "waiting"]), name="one_open_draft"
            )
        ]

    def __str__(self) -> str:
        return f"{self.code} v{self.manual.version}"

    def get_absolute_url(self) -> str:
        return reverse("draft", args=[self.pk])

    @property
    def manual(self) -> Manual:
        return _parse(Manual, self.data)


class TableUpload(BaseUpload):
    """A table's file under preview, private to its owner. It goes once the table is stored."""

    draft = models.ForeignKey(Draft, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)

    def get_absolute_url(self) -> str:
        return reverse("table-upload", args=[self.pk])

    @property
    def kind_name(self) -> str:
        return "life-table"
