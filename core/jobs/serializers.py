"""A job as JSON."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from core.api.schema import CauseSerializer
from core.jobs import errors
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
        details = errors.details_of(job.error)
        return {"code": job.error["code"], "message": job.cause, "details": details}
