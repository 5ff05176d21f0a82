from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.activity import inbox
from core.api import base
from core.jobs import queue, runner
from core.models import DailyRun, Job, Notice
from groups.models import Failure
from portfolio.models import DailyFault
from portfolio.operations.views import MAX_SHOWN


class FailedJobSerializer(serializers.ModelSerializer[Job]):
    title, cause = base.MessageField(), base.MessageField()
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


class DailyFaultSerializer(serializers.ModelSerializer[DailyFault]):
    cause = base.MessageField()

    class Meta:
        model = DailyFault
        fields = ["step", "subject", "cause"]


class FailedMailSerializer(serializers.ModelSerializer[Notice]):
    user = serializers.CharField(source="user.username")
    cause = base.MessageField(source="mail_cause")
    will_retry = serializers.BooleanField(source="to_mail")

    class Meta:
        model = Notice
        fields = ["user", "at", "cause", "will_retry"]


class ScheduleSerializer(serializers.Serializer[Any]):
    daily_run = DailyRunSerializer(allow_null=True)
    daily_faults = DailyFaultSerializer(many=True)
    failed_mail = FailedMailSerializer(many=True)
    reviews_not_opened = serializers.ListField(
        child=serializers.CharField(), help_text="Their contracts' numbers."
    )
    jobs_waiting = serializers.IntegerField()


class RunSerializer(base.StrictSerializer):
    task = serializers.ChoiceField(["daily", "renewals", "mail"])


class FailureViewSet(mixins.ListModelMixin, base.ViewSet):
    """Anyone's jobs that stopped on a fault. Running work again charges nothing twice."""

    grants = {"read": "retry_jobs", "write": "retry_jobs"}
    queryset = runner.faulted().select_related("owner")
    serializer_class = FailedJobSerializer

    @base.step_action(None, None, 202)
    def retry(self, request: Request, pk: str) -> Response:
        runner.retry(self.get_object(), by=self.user)
        return Response(status=202)

    @extend_schema(responses=ScheduleSerializer)
    @action(detail=False)
    def schedule(self, request: Request) -> Response:
        """How the scheduled work last went."""
        found = {
            "daily_run": DailyRun.objects.first(),
            "daily_faults": DailyFault.objects.all()[:MAX_SHOWN],
            "failed_mail": inbox.failed_mail().select_related("user")[:MAX_SHOWN],
            "reviews_not_opened": Failure.objects.values_list("year__number", flat=True),
            "jobs_waiting": runner.waiting().count(),
        }
        return Response(ScheduleSerializer(found).data)

    @extend_schema(request=RunSerializer, responses={202: None})
    @action(detail=False, methods=["post"])
    def run(self, request: Request) -> Response:
        """Start a scheduled task now. `mail` also sends again the mail that was refused."""
        task = base.validated(RunSerializer(data=request.data))["task"]
        if task == "mail":
            inbox.retry_failed_mail()
        else:
            queue.send(task)
        return Response(status=202)
