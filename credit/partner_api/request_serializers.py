"""The bodies that a bank's systems send."""

from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from rest_framework import serializers

from core.api import base
from core.uploads.serializers import FileOptions
from credit.applications.typed_loans import MAX_BORROWERS
from credit.models import Report
from credit.registers.reading.units import TERM_UNITS
from pricing.engine.basis import DEATH
from pricing.engine.credit.loans import REPAYMENTS


def _text(longest: int) -> serializers.CharField:
    return serializers.CharField(max_length=longest, default="", allow_blank=True)


def _place(**kwargs: Any) -> serializers.IntegerField:
    return base.whole_number_field(help_text="The borrower's place in the loan, from 1.", **kwargs)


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

    def validate_consent(self, given: bool) -> bool:
        if not given:
            raise serializers.ValidationError(_("Nobody is insured without their consent."))
        return given


class RepaymentSerializer(base.StepSerializer):
    on = serializers.DateField(default=timezone.localdate)
    dry_run = serializers.BooleanField(default=False)


class PartRepaymentSerializer(RepaymentSerializer):
    balance = base.MinorUnitsField(help_text="The debt left after all of that day's payments.")


class CancellationSerializer(RepaymentSerializer):
    borrower = _place(default=None, allow_null=True)


class RestructuringSerializer(RepaymentSerializer):
    terms = LoanTermsSerializer()
    declared = serializers.BooleanField(default=False)


class LoanClaimReportSerializer(base.StrictSerializer):
    borrower = _place(default=None, allow_null=True)
    cover = serializers.CharField(max_length=40, default=DEATH)
    event_on = serializers.DateField()
    cause = serializers.ChoiceField(Report.Cause.values)
    debt = base.MinorUnitsField(
        default=None, allow_null=True, help_text="By default, the schedule's."
    )
    note = base.text_field()


class ClaimFactsSerializer(base.StrictSerializer):
    revision = base.revision_field()
    cause = serializers.ChoiceField(Report.Cause.values)
    debt = base.MinorUnitsField(default=None, allow_null=True)


class PaperFileSerializer(base.StrictSerializer):
    file = serializers.FileField()


class RegisterFileSerializer(FileOptions):
    programme = serializers.CharField(max_length=30, help_text="Its code.")
    as_of = serializers.DateField(help_text="The day of its balances.")
    partial = serializers.BooleanField(  # type: ignore[assignment]
        default=False, help_text="It does not list every running loan, so flag none as missing."
    )
    term = serializers.ChoiceField(TERM_UNITS, required=False)
    schedules = serializers.FileField(required=False)
    schedules_sheet = serializers.CharField(required=False, trim_whitespace=False)
    skip_bad_rows = None  # type: ignore[assignment]


class ApplyRegisterSerializer(base.StepSerializer):
    skip_bad_rows = serializers.BooleanField(default=False)
