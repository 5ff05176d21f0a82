from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.api.schema import CauseSerializer
from core.jobs.views import JobFilters, file_of
from core.messages import Message
from core.models import Job


class JobSerializer(serializers.ModelSerializer[Job]):
    title = base.MessageField()
    error = serializers.SerializerMethodField()

    class Meta:
        model = Job
        fields = ["id", "title", "state", "progress", "result", "error", "file_name", "created_at"]

    @extend_schema_field(CauseSerializer(allow_null=True))
    def get_error(self, job: Job) -> dict[str, Any] | None:
        if not job.error:
            return None
        details = [
            {k: Message.from_json(v) if isinstance(v, dict) else v for k, v in detail.items()}
            for detail in job.error["details"]
        ]
        return {"code": job.error["code"], "message": job.cause, "details": details}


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
        return file_of(self.get_object())


def job_response(job: Job) -> Response:
    """The answer when work goes on as a job."""
    return Response(JobSerializer(job).data, 202, headers={"Location": f"/api/v1/jobs/{job.pk}/"})
