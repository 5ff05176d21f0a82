"""A register as a bank's systems send it, with its preview and its results."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from core.api.schema import CauseSerializer, FaultSerializer
from core.reader.schema import Unanswered, describe_problem
from core.uploads import previews
from core.uploads.serializers import FileOptions
from credit.models import Line, Register
from credit.registers.reading.units import TERM_UNITS


class RegisterFiguresSerializer(serializers.Serializer[Any]):
    """Counts of rows; `vanished` counts loans."""

    insured = serializers.IntegerField()
    referred = serializers.IntegerField()
    declined = serializers.IntegerField()
    closed = serializers.IntegerField()
    balance = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    skipped = serializers.IntegerField()
    vanished = serializers.IntegerField()
    premium = base.MinorUnitsField()
    refund = base.MinorUnitsField()


class FindingsSerializer(serializers.Serializer[Any]):
    questions = FaultSerializer(many=True)
    bad_rows = FaultSerializer(many=True, help_text=f"The first {previews.MAX_SHOWN} faults.")
    warnings = FaultSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())
    doubts = serializers.ListField(
        child=serializers.DictField(),
        help_text="Each `key` takes an `answer`.",
    )


class RegisterSerializer(serializers.ModelSerializer[Register]):
    """Poll it while `is_busy`. `error` says why its last job stopped."""

    programme = serializers.CharField(source="programme.code")
    is_busy = serializers.BooleanField()
    progress = serializers.SerializerMethodField()
    error = serializers.SerializerMethodField()
    preview = RegisterFiguresSerializer(source="preview.figures", allow_null=True, default=None)
    findings = serializers.SerializerMethodField()
    result = RegisterFiguresSerializer(allow_null=True)

    class Meta:
        model = Register
        fields = [
            *("id", "revision", "programme", "file_name", "as_of", "state", "is_busy", "progress"),
            *("error", "preview", "findings", "result", "created_at"),
        ]

    def get_progress(self, register: Register) -> int | None:
        return register.job.progress if register.job and register.is_busy else None

    @extend_schema_field(CauseSerializer(allow_null=True))
    def get_error(self, register: Register) -> dict[str, Any] | None:
        job = register.job
        if register.is_applied or not job or not job.error:
            return None
        return {"code": job.error["code"], "message": job.cause, "details": []}

    @extend_schema_field(FindingsSerializer)
    def get_findings(self, register: Register) -> dict[str, Any]:
        findings = previews.findings_of(register.preview or {})
        return {
            "questions": Unanswered(findings.questions).details() if findings.questions else [],
            "bad_rows": [describe_problem(problem) for problem in findings.problems],
            "warnings": [describe_problem(warning) for warning in findings.warnings],
            "notes": findings.notes,
            "doubts": [doubt.describe() for doubt in findings.doubts],
        }


class RegisterLineSerializer(serializers.ModelSerializer[Line]):
    premium = base.MinorUnitsField()
    refund = base.MinorUnitsField()
    notes = serializers.ListField(source="texts", child=base.MessageField())

    class Meta:
        model = Line
        fields = ["row", "number", "loan", "outcome", "premium", "refund", "notes"]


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
