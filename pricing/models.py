from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.functional import cached_property

from core.models import AppendOnly
from pricing.engine import load_basis
from pricing.engine.basis import Basis
from pricing.engine.credit.basis import CreditBasis, basis_of
from pricing.engine.shipped import shipped_codes


class BasisVersion(AppendOnly):
    """A whole copy of a basis, which never changes. A quote keeps the one that priced it."""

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

    @cached_property
    def rules(self) -> Basis:
        return Basis.model_validate_json(self.data)

    @classmethod
    def current(cls, code: str) -> "BasisVersion":
        """The version that new quotes take. A shipped one is stored when it is first needed."""
        shipped = load_basis(code)
        data = {"data": shipped.model_dump_json}
        return cls.objects.get_or_create(code=code, version=shipped.version, defaults=data)[0]

    @classmethod
    def all_current(cls) -> "list[BasisVersion]":
        return [cls.current(code) for code in shipped_codes()]


class CreditBasisVersion(AppendOnly):
    """The same for the tariffs of borrowers. A programme's terms keep the one they were set on."""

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

    @cached_property
    def rules(self) -> CreditBasis:
        return CreditBasis.model_validate_json(self.data)

    @classmethod
    def of_tariff(cls, tariff: str) -> "CreditBasisVersion":
        shipped = basis_of(tariff)
        data = {"data": shipped.model_dump_json}
        return cls.objects.get_or_create(code=shipped.code, version=shipped.version, defaults=data)[
            0
        ]
