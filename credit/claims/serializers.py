"""Borrowers' claims in the API. Banks read these too."""

from rest_framework import serializers

from core.api import base
from core.language_and_formats import localize
from core.money import from_minor
from credit.loans.serializers import borrower_field
from credit.models import Paper, Report
from pricing.engine.basis import DEATH


class PaperSerializer(serializers.ModelSerializer[Paper]):
    class Meta:
        model = Paper
        fields = ["id", "file_name", "made_at"]


class LoanClaimSerializer(serializers.ModelSerializer[Report]):
    number = serializers.CharField(source="claim.number")
    revision = serializers.IntegerField(source="claim.revision")
    loan = serializers.IntegerField(source="certificate.loan_id")
    status = serializers.CharField(source="claim.status")
    reported_on = serializers.DateField(source="claim.reported_on")
    debt = base.MinorUnitsField()
    payable = base.MinorUnitsField(source="claim.sum_insured")
    to_bank = base.MinorUnitsField()
    paid = base.MinorUnitsField(source="claim.paid")
    working = serializers.SerializerMethodField()
    documents = PaperSerializer(source="papers", many=True)

    class Meta:
        model = Report
        fields = [
            *("id", "number", "revision", "loan", "certificate", "status", "cover", "cause"),
            *("event_on", "reported_on", "debt", "payable", "to_bank", "paid", "working"),
            "documents",
        ]

    def get_working(self, report: Report) -> list[dict[str, str | None]]:
        steps = report.claim.steps if report.claim else ()
        return [
            {"text": localize(text), "amount": None if amount is None else str(from_minor(amount))}
            for text, amount in steps
        ]


class LoanClaimReportSerializer(base.StrictSerializer):
    borrower = borrower_field(default=None, allow_null=True)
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


REPORTS = Report.objects.select_related("claim", "certificate").prefetch_related("papers")
"""Reports, with all that `LoanClaimSerializer` reads."""
