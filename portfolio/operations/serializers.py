"""Failed jobs and scheduled work in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.models import DailyRun, Job, Notice
from portfolio.models import DailyFault


class FailedJobSerializer(serializers.ModelSerializer[Job]):
    title = base.MessageField()
    cause = base.MessageField()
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
