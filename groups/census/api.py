"""The API of staff lists, and of head counts that stand in for one."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.api.json_format import Parser
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.uploads import workflow
from core.uploads.serializers import file_and_choices
from groups.census import storage, uploads
from groups.census.serializers import (
    CensusSerializer,
    HeadCountsSerializer,
    StaffFileSerializer,
)
from groups.models import Census, Upload
from pricing.models import BasisVersion


def take_file(data: dict[str, Any], **purpose: Any) -> Upload:
    """Store a request's staff list, unread. `data` holds only the file and the reader's options."""
    file, choices = file_and_choices(data)
    return uploads.receive(file, choices=choices, **purpose)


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
        data = base.validated(StaffFileSerializer(data=request.data))
        employer = data.pop("employer")
        start = data.pop("start")
        skip_bad_rows = data.pop("skip_bad_rows")
        details = {"basis": BasisVersion.current(data.pop("basis")).code}
        upload = take_file(
            data, employer_name=employer.name, start=start, details=details, by=self.user
        )
        if workflow.is_large(upload):
            title = workflow.reading_title(upload)
            job = workflow.start_job(
                upload, "census-import", title, by=self.user, skip_bad_rows=skip_bad_rows
            )
            return job_response(job)
        census = uploads.import_list(upload, skip_bad_rows=skip_bad_rows)
        return Response(CensusSerializer(census).data, 201)

    @extend_schema(request=HeadCountsSerializer, responses={201: CensusSerializer})
    @action(detail=False, methods=["post"], url_path="head-counts", parser_classes=[Parser])
    def head_counts(self, request: Request) -> Response:
        """Store head counts by age band and sex. A quote on them is indicative."""
        data = base.validated(HeadCountsSerializer(data=request.data))
        census = storage.from_head_counts(
            data["employer"],
            data["head_counts"],
            data.get("mean_salary"),
            currency=BasisVersion.current(data["basis"]).rules.currency,
            by=self.user,
        )
        return Response(CensusSerializer(census).data, 201)
