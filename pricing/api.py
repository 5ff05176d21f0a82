from typing import Any

from django.db.models import Q
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.models import BasisVersion


class BasisSerializer(serializers.ModelSerializer[BasisVersion]):
    rules = serializers.SerializerMethodField(help_text="Tables, rates, ranges and their credits.")

    class Meta:
        model = BasisVersion
        fields = ["id", "code", "version", "rules"]

    def get_rules(self, version: BasisVersion) -> dict[str, Any]:
        return version.rules.model_dump(mode="json")


class BasisViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """The part of each edition that prices groups, as quotes keep it. The home basis is first."""

    grants = {"read": "view_bases"}
    queryset = BasisVersion.objects.alias(is_home=Q(code=DEFAULT_BASIS)).order_by(
        "-is_home", "code", "-version"
    )
    serializer_class = BasisSerializer

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        BasisVersion.all_current()
        return super().list(request, *args, **kwargs)
