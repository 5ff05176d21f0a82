"""The API of the audit trail and the inbox."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.activity.filters import AuditFilters
from core.activity.serializers import AuditEventSerializer, NoticeSerializer
from core.api import base
from core.models import AuditEvent, Notice


class AuditEventViewSet(mixins.ListModelMixin, base.ViewSet):
    """Who did what and when, newest first."""

    grants = {"read": "view_audit"}
    queryset = AuditEvent.objects.select_related("actor")
    serializer_class = AuditEventSerializer
    filterset_class = AuditFilters


class NoticeViewSet(mixins.ListModelMixin, base.ViewSet):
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
