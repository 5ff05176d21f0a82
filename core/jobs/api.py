"""The API for a user's own jobs."""

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.jobs.serializers import JobSerializer
from core.jobs.tables import JobFilters
from core.jobs.views import file_response
from core.models import Job


class JobViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Your own jobs. Poll one until its `state` is `done` or `failed`."""

    grants = {"read": "home"}
    queryset = Job.objects.none()
    serializer_class = JobSerializer
    filterset_class = JobFilters

    def get_queryset(self) -> QuerySet[Job]:
        return Job.objects.filter(owner_id=self.request.user.pk)

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    @action(detail=True)
    def file(self, request: Request, pk: str) -> FileResponse:
        """The file that the job made."""
        return file_response(self.get_object())


def job_response(job: Job) -> Response:
    """Answer 202 with the job, for work that goes on in the background."""
    return Response(JobSerializer(job).data, 202, headers={"Location": f"/api/v1/jobs/{job.pk}/"})
