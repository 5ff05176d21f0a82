from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.api.policies import Parser
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.money import from_minor
from core.uploads import previews, workflow
from core.uploads.serializers import FileOptions, file_and_choices
from groups.census import storage, uploads
from groups.census.serializers import StartField
from groups.models import Census, Employer, Upload
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.models import BasisVersion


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


def take_file(given: dict[str, Any], **about: Any) -> Upload:
    """`given` holds the file and the reader's options, and nothing else."""
    file, choices = file_and_choices(given)
    return uploads.receive(file, choices=choices, **about)


class HeadCountsSerializer(base.StrictSerializer):
    basis = serializers.CharField(default=DEFAULT_BASIS, help_text="Whose currency it is in.")
    employer = base.IdField(queryset=Employer.objects.all())
    head_counts = HeadCountSerializer(many=True)
    mean_salary = base.amount_field(required=False, allow_null=True, help_text="Monthly.")


class CensusViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Staff lists, and head counts that stand in for one."""

    grants = {"read": "view_members", "write": "edit_quotes"}
    queryset = Census.objects.exclude(employer=None)
    serializer_class = CensusSerializer
    filterset_fields = ["employer"]
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=StaffFileSerializer, responses={201: CensusSerializer, 202: JobSerializer}
    )
    def create(self, request: Request) -> Response:
        """Store a staff list: all of it, or on an error nothing.

        A file over 300 kB is read by a job, whose `result.census` is the new list.
        """
        given = base.validated(StaffFileSerializer(data=request.data))
        employer, start, skip = map(given.pop, ("employer", "start", "skip_bad_rows"))
        details = {"basis": BasisVersion.current(given.pop("basis")).code}
        upload = take_file(
            given, employer_name=employer.name, start=start, details=details, by=self.user
        )
        if workflow.is_large(upload):
            title = workflow.reading_title(upload)
            job = workflow.start_job(
                upload, "census-import", title, by=self.user, skip_bad_rows=skip
            )
            return job_response(job)
        return Response(CensusSerializer(uploads.import_list(upload, skip_bad_rows=skip)).data, 201)

    @extend_schema(request=HeadCountsSerializer, responses={201: CensusSerializer})
    @action(detail=False, methods=["post"], url_path="head-counts", parser_classes=[Parser])
    def head_counts(self, request: Request) -> Response:
        """Store head counts by age band and sex. A quote on them is indicative."""
        given = base.validated(HeadCountsSerializer(data=request.data))
        census = storage.from_head_counts(
            given["employer"],
            given["head_counts"],
            given.get("mean_salary"),
            currency=BasisVersion.current(given["basis"]).rules.currency,
            by=self.user,
        )
        return Response(CensusSerializer(census).data, 201)
