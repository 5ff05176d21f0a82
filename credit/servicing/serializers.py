"""The changes that a bank's systems send for a loan, and what each refunds."""

from typing import Any

from django.utils import timezone
from rest_framework import serializers

from core.api import base
from credit.applications.serializers import LoanTermsSerializer
from credit.loans.serializers import CertificateSerializer, borrower_field


class LoanChangeSerializer(serializers.Serializer[Any]):
    """`to_pay_back` is `refund` less `arrears` and the new cover's `premium`."""

    refund = base.MinorUnitsField()
    arrears = base.MinorUnitsField()
    premium = base.MinorUnitsField()
    to_pay_back = base.MinorUnitsField()
    certificates = CertificateSerializer(many=True, help_text="Any new ones.")


class RepaymentSerializer(base.StepSerializer):
    on = serializers.DateField(default=timezone.localdate)
    dry_run = serializers.BooleanField(default=False)


class PartRepaymentSerializer(RepaymentSerializer):
    balance = base.MinorUnitsField(help_text="The debt left after all of that day's payments.")


class CancellationSerializer(RepaymentSerializer):
    borrower = borrower_field(default=None, allow_null=True)


class RestructuringSerializer(RepaymentSerializer):
    terms = LoanTermsSerializer()
    declared = serializers.BooleanField(default=False)
