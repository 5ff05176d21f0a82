from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core import previews
from core.api import base
from core.api.files import FileOptions, file_and_choices
from core.api.policies import Parser
from core.api.records import JobSerializer, accepted
from core.money import from_minor
from groups import censuses, members, tables, uploads
from groups.api.shapes import IN_QUOTE, REVISION, StartField, revision_asked
from groups.models import Census, Employer, Member, Quote, Upload
from pricing.engine.plan import DEFAULT_BASIS
from pricing.models import BasisVersion


class HeadCountSerializer(base.Strict):
    from_age = base.whole(max_value=120)
    to_age = base.whole(max_value=120)
    men = base.whole(default=0)
    women = base.whole(default=0)


class CensusSerializer(serializers.ModelSerializer[Census]):
    head_counts = HeadCountSerializer(many=True, allow_null=True)
    mean_salary = serializers.SerializerMethodField()
    file = serializers.SerializerMethodField(
        method_name="about_file",
        help_text=f"Skipped rows, warnings and notes: the first {previews.MOST_SHOWN} of each.",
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
    employer = base.Id(queryset=Employer.objects.all())
    basis = serializers.CharField(default=DEFAULT_BASIS, help_text="Whose currency it is in.")
    start = StartField(help_text="The start of cover, against which birth dates are checked.")


def take_file(given: dict[str, Any], **about: Any) -> Upload:
    """`given` holds the file and the reader's options, and nothing else."""
    file, choices = file_and_choices(given)
    return uploads.receive(file, choices=choices, **about)


class HeadCountsSerializer(base.Strict):
    basis = serializers.CharField(default=DEFAULT_BASIS, help_text="Whose currency it is in.")
    employer = base.Id(queryset=Employer.objects.all())
    head_counts = HeadCountSerializer(many=True)
    mean_salary = base.amount(required=False, allow_null=True, help_text="Monthly.")


class MemberSerializer(base.Strict, serializers.ModelSerializer[Member]):
    salary = base.amount(source="salary_amount", required=False, allow_null=True)
    sum_insured = base.amount(source="sum_amount", required=False, allow_null=True)
    revision = base.revision(write_only=True, required=False)

    class Meta:
        model = Member
        fields = ["row", *members.FIELDS, "revision"]
        validators: list[Any] = []

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        names = {"salary_amount": "salary", "sum_amount": "sum_insured"}
        return {names.get(key, key): value for key, value in attrs.items()}


class Censuses(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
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
        given = base.checked(StaffFileSerializer(data=request.data))
        employer, start, skip = map(given.pop, ("employer", "start", "skip_bad_rows"))
        details = {"basis": BasisVersion.current(given.pop("basis")).code}
        upload = take_file(
            given, employer_name=employer.name, start=start, details=details, by=self.user
        )
        if uploads.is_large(upload):
            return accepted(uploads.start_job(upload, "census-import", skip_bad_rows=skip))
        return Response(CensusSerializer(uploads.import_list(upload, skip_bad_rows=skip)).data, 201)

    @extend_schema(request=HeadCountsSerializer, responses={201: CensusSerializer})
    @action(detail=False, methods=["post"], url_path="head-counts", parser_classes=[Parser])
    def head_counts(self, request: Request) -> Response:
        """Store head counts by age band and sex. A quote on them is indicative."""
        given = base.checked(HeadCountsSerializer(data=request.data))
        census = censuses.from_head_counts(
            given["employer"],
            given["head_counts"],
            given.get("mean_salary"),
            currency=BasisVersion.current(given["basis"]).rules.currency,
            by=self.user,
        )
        return Response(CensusSerializer(census).data, 201)


@extend_schema(parameters=[IN_QUOTE])
class Members(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
    """A quote's people, by their row in the file. An edit prices the quote again.

    `revision` is the quote's.
    """

    grants = {"read": "view_members", "write": "edit_quotes"}
    queryset = Member.objects.none()
    serializer_class = MemberSerializer
    filterset_class = tables.MemberFilters
    lookup_field = "row"

    @property
    def quote(self) -> Quote:
        return get_object_or_404(Quote.objects.all(), pk=self.kwargs["quote_id"])

    def get_queryset(self) -> QuerySet[Member]:
        return self.quote.census.members.all() if "quote_id" in self.kwargs else self.queryset

    def create(self, request: Request, quote_id: str) -> Response:
        values = base.checked(MemberSerializer(data=request.data))
        seen = values.pop("revision", None)
        member = members.save(self.quote, None, values, by=self.user, seen=seen)
        return Response(MemberSerializer(member).data, 201)

    def partial_update(self, request: Request, quote_id: str, row: str) -> Response:
        member = self.get_object()
        values = base.checked(MemberSerializer(data=request.data, partial=True))
        seen = base.take_revision(values)
        member = members.save(self.quote, member.row, values, by=self.user, seen=seen)
        return Response(MemberSerializer(member).data)

    @extend_schema(parameters=[REVISION])
    def destroy(self, request: Request, quote_id: str, row: str) -> Response:
        members.remove(
            self.quote, self.get_object().row, by=self.user, seen=revision_asked(request)
        )
        return Response(status=204)
