from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import jobs, queue
from core.api import base
from core.models import DailyRun, Job
from groups.models import Failure


class FailedJobSerializer(serializers.ModelSerializer[Job]):
    title, cause = base.Said(), base.Said()
    owner = serializers.CharField(source="owner.username")
    failed_at = serializers.DateTimeField(source="touched_at")

    class Meta:
        model = Job
        fields = ["id", "title", "owner", "cause", "failed_at"]


class DailyRunSerializer(serializers.ModelSerializer[DailyRun]):
    failed = serializers.ListField(child=serializers.CharField(), help_text="The steps that did.")

    class Meta:
        model = DailyRun
        fields = ["day", "started_at", "finished_at", "failed"]


class ScheduleSerializer(serializers.Serializer[Any]):
    daily_run = DailyRunSerializer(allow_null=True)
    reviews_not_opened = serializers.ListField(
        child=serializers.CharField(), help_text="Their contracts' numbers."
    )
    jobs_waiting = serializers.IntegerField()


class RunSerializer(base.Strict):
    task = serializers.ChoiceField(["daily", "renewals"])


class Failures(mixins.ListModelMixin, base.Routes):
    """Anyone's jobs that stopped on a fault. Running work again charges nothing twice."""

    grants = {"read": "retry_jobs", "write": "retry_jobs"}
    queryset = jobs.faulted().select_related("owner")
    serializer_class = FailedJobSerializer

    @base.step(None, None, 202)
    def retry(self, request: Request, pk: str) -> Response:
        jobs.retry(self.get_object(), by=self.user)
        return Response(status=202)

    @extend_schema(responses=ScheduleSerializer)
    @action(detail=False)
    def schedule(self, request: Request) -> Response:
        """How the scheduled work last went."""
        found = {
            "daily_run": DailyRun.objects.first(),
            "reviews_not_opened": Failure.objects.values_list("year__number", flat=True),
            "jobs_waiting": jobs.waiting().count(),
        }
        return Response(ScheduleSerializer(found).data)

    @extend_schema(request=RunSerializer, responses={202: None})
    @action(detail=False, methods=["post"])
    def run(self, request: Request) -> Response:
        """Start a scheduled task now."""
        queue.nudge(base.checked(RunSerializer(data=request.data))["task"])
        return Response(status=202)
