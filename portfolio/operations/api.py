"""The API routes for failed jobs and scheduled work."""

from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.activity import mail_queue
from core.api import base
from core.jobs import queue, runner
from core.models import DailyRun
from groups.models import Failure
from portfolio.models import DailyFault
from portfolio.operations.failures import MAX_SHOWN
from portfolio.operations.serializers import FailedJobSerializer, RunSerializer, ScheduleSerializer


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
        schedule = {
            "daily_run": DailyRun.objects.first(),
            "daily_faults": DailyFault.objects.all()[:MAX_SHOWN],
            "failed_mail": mail_queue.failed_mail().select_related("user")[:MAX_SHOWN],
            "reviews_not_opened": Failure.objects.values_list("year__number", flat=True),
            "jobs_waiting": runner.waiting().count(),
        }
        return Response(ScheduleSerializer(schedule).data)

    @extend_schema(request=RunSerializer, responses={202: None})
    @action(detail=False, methods=["post"])
    def run(self, request: Request) -> Response:
        """Start a scheduled task now. `mail` also sends again the mail that was refused."""
        task = base.validated(RunSerializer(data=request.data))["task"]
        if task == "mail":
            mail_queue.retry_failed_mail()
        else:
            queue.send(task)
        return Response(status=202)
