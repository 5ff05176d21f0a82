"""A staff list and head counts, as the API takes and gives them."""

from datetime import date
from typing import Any

from rest_framework import serializers

from core.api import base
from core.money import from_minor
from core.uploads import previews
from core.uploads.serializers import FileOptions
from groups.models import Census, Employer
from pricing.engine import parse_plan
from pricing.engine.basis import DEFAULT_BASIS


class StartField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        return parse_plan({"start": super().to_internal_value(value)}).start


class HeadCountSerializer(base.StrictSerializer):
    from_age = base.whole_number_field(max_value=120)
    to_age = base.whole_number_field(max_value=120)
    men = base.whole_number_field(default=0)
    women = base.whole_number_field(default=0)


class CensusSerializer(serializers.ModelSerializer[Census]):
    head_counts = HeadCountSerializer(many=True, allow_null=True)
    mean_salary = serializers.SerializerMethodField()
    file = serializers.SerializerMethodField(
        method_name="about_file",
        help_text=f"Skipped rows, warnings and notes: the first {previews.MAX_SHOWN} of each.",
    )

    class Meta:
        model = Census
        fields = [
            *("id", "employer", "people", "currency", "salary_period", "head_counts"),
            *("mean_salary", "file_name", "file", "created_at"),
        ]

    def get_mean_salary(self, census: Census) -> str | None:
        return str(from_minor(census.mean_salary)) if census.mean_salary else None

    def about_file(self, census: Census) -> dict[str, Any]:
        about = previews.findings_of(census.report).summary()
        return {**about, "skipped_rows": census.report.get("bad_rows", 0)}


class FileOptionsSerializer(FileOptions):
    drop_repeats = serializers.BooleanField(default=False)


class StaffFileSerializer(FileOptionsSerializer):
    employer = base.IdField(queryset=Employer.objects.all())
    basis = serializers.CharField(default=DEFAULT_BASIS, help_text="Whose currency it is in.")
    start = StartField(help_text="The start of cover, against which birth dates are checked.")


class HeadCountsSerializer(base.StrictSerializer):
    basis = serializers.CharField(default=DEFAULT_BASIS, help_text="Whose currency it is in.")
    employer = base.IdField(queryset=Employer.objects.all())
    head_counts = HeadCountSerializer(many=True)
    mean_salary = base.amount_field(required=False, allow_null=True, help_text="Monthly.")
