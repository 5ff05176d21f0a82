"""Jobs, the audit trail and the insurer's details."""

from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core import letterhead
from core.access import actor
from core.api import base
from core.api.schema import CauseSerializer
from core.audit_filters import AuditFilters
from core.messages import Message
from core.models import AuditEvent, Job, Letterhead, Notice
from core.views.jobs import JobFilters, file_of


class JobSerializer(serializers.ModelSerializer[Job]):
    title = base.Said()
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


class AuditEventSerializer(serializers.ModelSerializer[AuditEvent]):
    actor = serializers.CharField(source="actor.username", allow_null=True)
    text = base.Said()

    class Meta:
        model = AuditEvent
        fields = ["id", "at", "actor", "action", "text", "subject", "changes"]


class InsurerSerializer(base.Strict, serializers.ModelSerializer[Letterhead]):
    revision = base.revision()

    class Meta:
        model = Letterhead
        fields = [*letterhead.FIELDS, "revision"]


class Jobs(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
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


class AuditEvents(mixins.ListModelMixin, base.Routes):
    """Who did what and when, newest first."""

    grants = {"read": "view_audit"}
    queryset = AuditEvent.objects.select_related("actor")
    serializer_class = AuditEventSerializer
    filterset_class = AuditFilters


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    text = base.Said()

    class Meta:
        model = Notice
        fields = ["id", "at", "text", "url", "is_read"]


class Notices(mixins.ListModelMixin, base.Routes):
    """What you have been told, newest first."""

    grants = {"read": "home", "write": "home"}
    queryset = Notice.objects.none()
    serializer_class = NoticeSerializer
    filterset_fields = ["is_read"]

    def get_queryset(self) -> QuerySet[Notice]:
        return Notice.objects.filter(user_id=self.request.user.pk or 0)

    @extend_schema(request=None, responses={204: None})
    @action(detail=False, methods=["post"])
    def read(self, request: Request) -> Response:
        """Mark them all as read."""
        self.get_queryset().update(is_read=True)
        return Response(status=204)


class Insurer(APIView):
    grants = {"read": "edit_insurer", "write": "edit_insurer"}

    @extend_schema(responses=InsurerSerializer)
    def get(self, request: Request) -> Response:
        """The details that documents carry."""
        if (current := letterhead.current()) is None:
            raise Http404
        return Response(InsurerSerializer(current).data)

    @extend_schema(request=InsurerSerializer, responses=InsurerSerializer)
    def put(self, request: Request) -> Response:
        """Set the details. `revision` is 0 the first time."""
        values = base.checked(InsurerSerializer(data=request.data))
        seen = base.take_revision(values)
        return Response(
            InsurerSerializer(letterhead.change(values, by=actor(request), seen=seen)).data
        )


def accepted(job: Job) -> Response:
    """The answer when work goes on as a job."""
    return Response(JobSerializer(job).data, 202, headers={"Location": f"/api/v1/jobs/{job.pk}/"})
