"""Loans and certificates in the API.

Banks read these, so no net rate, table or loading for expenses belongs here.
"""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from core.language_and_formats import localize
from credit import labels
from credit.loans.certificate_figures import CertificatePresenter
from credit.models import Certificate, Loan


class CertificateSerializer(serializers.ModelSerializer[Certificate]):
    """`premium` is single or yearly; paid on the balance, it is the first twelve months'."""

    id = serializers.IntegerField(allow_null=True)
    reasons = serializers.SerializerMethodField()
    special_terms = serializers.SerializerMethodField()
    share = serializers.FloatField(source="share_of_loan")
    rate_per_mille = serializers.FloatField()
    sum_insured = base.MinorUnitsField()
    premium = base.MinorUnitsField()

    class Meta:
        model = Certificate
        fields = [
            *("id", "number", "borrower", "status", "reasons", "name", "tax_number", "birth_date"),
            *("age", "share", "beneficiary", "sum_insured", "rate_per_mille", "premium"),
            *("covered_from", "covered_until", "next_due", "special_terms", "replaces"),
        ]

    def get_reasons(self, certificate: Certificate) -> list[str]:
        return labels.reason_codes(certificate)

    def get_special_terms(self, certificate: Certificate) -> list[str]:
        return [localize(text) for text in labels.special_terms(certificate)]


class LoanPeriodSerializer(serializers.Serializer[Any]):
    start = serializers.DateField()
    benefit = base.MinorUnitsField()
    refund = base.MinorUnitsField()
    paid_up = base.MinorUnitsField(allow_null=True)


class DueSerializer(serializers.Serializer[Any]):
    date = serializers.DateField(source="day")
    payment = base.MinorUnitsField(allow_null=True)
    principal = base.MinorUnitsField()
    interest = base.MinorUnitsField(allow_null=True)
    balance = base.MinorUnitsField()


class CertificateTablesSerializer(CertificateSerializer):
    periods = serializers.SerializerMethodField()
    schedule = serializers.SerializerMethodField()

    class Meta(CertificateSerializer.Meta):
        fields = [*CertificateSerializer.Meta.fields, "periods", "schedule"]

    @extend_schema_field(LoanPeriodSerializer(many=True))
    def get_periods(self, certificate: Certificate) -> Any:
        periods = CertificatePresenter.of(certificate).periods if certificate.has_price else []
        return LoanPeriodSerializer(periods, many=True).data

    @extend_schema_field(DueSerializer(many=True))
    def get_schedule(self, certificate: Certificate) -> Any:
        dues = CertificatePresenter.of(certificate).schedule if certificate.has_price else []
        return DueSerializer(dues, many=True).data


class LoanSerializer(serializers.ModelSerializer[Loan]):
    """`missing_on` is the date of a complete register that left the loan out."""

    programme = serializers.CharField(source="programme.code")
    currency = serializers.CharField(source="programme.account.currency")
    amount = base.MinorUnitsField()
    balance = base.MinorUnitsField(allow_null=True)
    certificates = CertificateSerializer(many=True)

    class Meta:
        model = Loan
        fields = [
            *("id", "number", "revision", "bank", "programme", "status", "currency", "amount"),
            *("start", "issued_on", "closed_on", "balance", "balance_on", "missing_on"),
            "certificates",
        ]


def borrower_field(**kwargs: Any) -> serializers.IntegerField:
    """Return the field by which a request names one of a loan's borrowers."""
    return base.whole_number_field(help_text="The borrower's place in the loan, from 1.", **kwargs)


LOANS = Loan.objects.select_related("programme__account").prefetch_related("certificates")
"""Loans, with all that `LoanSerializer` reads."""
