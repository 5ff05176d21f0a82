"""Audit events and notices as JSON."""

from rest_framework import serializers

from core.api import base
from core.models import AuditEvent, Notice


class AuditEventSerializer(serializers.ModelSerializer[AuditEvent]):
    actor = serializers.CharField(source="actor.username", allow_null=True)
    text = base.MessageField()

    class Meta:
        model = AuditEvent
        fields = ["id", "at", "actor", "action", "text", "subject", "changes"]


class NoticeSerializer(serializers.ModelSerializer[Notice]):
    text = base.MessageField()

    class Meta:
        model = Notice
        fields = ["id", "at", "text", "url", "is_read"]
