"""A new loan as a bank's systems send it, and its price."""

from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from rest_framework import serializers

from core.api import base
from credit.applications.typed_loans import MAX_BORROWERS
from credit.loans.serializers import CertificateTablesSerializer
from pricing.engine.credit.loans import REPAYMENTS


class LoanPriceSerializer(serializers.Serializer[Any]):
    status = serializers.CharField(source="loan.status", help_text="What issuing would make it.")
    amount = base.MinorUnitsField(source="loan.amount")
    premium = base.MinorUnitsField()
    due_now = base.MinorUnitsField()
    warnings = serializers.ListField(child=base.MessageField())
    certificates = CertificateTablesSerializer(many=True)


def _text(longest: int) -> serializers.CharField:
    return serializers.CharField(max_length=longest, default="", allow_blank=True)


class BorrowerSerializer(base.StrictSerializer):
    """A valid Ukrainian tax number gives a missing birth date and sex."""

    name = _text(200)
    tax_number = _text(50)
    birth_date = serializers.DateField(required=False, allow_null=True)
    sex = serializers.ChoiceField(["male", "female"], required=False, allow_null=True)
    share = serializers.DecimalField(
        9,
        8,
        min_value=Decimal("0.01"),
        max_value=Decimal(1),
        required=False,
        allow_null=True,
        help_text="0.5 is half.",
    )
    beneficiary = _text(200)
    declared = serializers.BooleanField(help_text="Whether they signed the health declaration.")


class OwedSerializer(base.StrictSerializer):
    date = serializers.DateField()
    balance = base.MinorUnitsField(min_value=0)


class LoanTermsSerializer(base.StrictSerializer):
    amount = base.MinorUnitsField()
    rate_percent = serializers.DecimalField(
        12,
        8,
        min_value=Decimal(0),
        max_value=Decimal(1000),
        help_text="Nominal and yearly: 24 is 24%.",
    )
    months = base.whole_number_field(min_value=1, max_value=600)
    repayment = serializers.ChoiceField(REPAYMENTS, default="annuity")
    interest_only = base.whole_number_field(max_value=600, default=0)
    payment_day = base.whole_number_field(min_value=1, max_value=31, default=None, allow_null=True)
    schedule = OwedSerializer(many=True, default=None, allow_null=True, max_length=2000)  # type: ignore[call-arg]

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        lines = attrs["schedule"] or ()
        attrs["schedule"] = {line["date"]: line["balance"] for line in lines}
        if len(attrs["schedule"]) < len(lines):
            raise serializers.ValidationError({"schedule": [_("A date is given twice.")]})
        attrs["rate"] = attrs.pop("rate_percent") / 100
        return attrs


class PriceSerializer(LoanTermsSerializer):
    programme = serializers.CharField(max_length=30, help_text="Its code.")
    number = _text(60)
    start = serializers.DateField()
    finance_premium = serializers.BooleanField(
        default=False, help_text="Raises `amount` so that the loan also pays its premium."
    )
    borrowers = BorrowerSerializer(many=True, min_length=1, max_length=MAX_BORROWERS)  # type: ignore[call-arg]
    consent = serializers.BooleanField(required=False)


class ApplicationSerializer(PriceSerializer):
    number = serializers.CharField(max_length=60)
    consent = serializers.BooleanField(help_text="That every borrower has signed the consent.")

    def validate_consent(self, has_consented: bool) -> bool:
        if not has_consented:
            raise serializers.ValidationError(_("Nobody is insured without their consent."))
        return has_consented
