from typing import Any

from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from pricing.models import BasisVersion


class BasisSerializer(serializers.ModelSerializer[BasisVersion]):
    rules = serializers.SerializerMethodField(help_text="Tables, rates, ranges and their credits.")

    class Meta:
        model = BasisVersion
        fields = ["id", "code", "version", "rules"]

    def get_rules(self, version: BasisVersion) -> dict[str, Any]:
        return version.rules.model_dump(mode="json")


class Bases(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
    """Every version of every tariff basis."""

    grants = {"read": "view_bases"}
    queryset = BasisVersion.objects.all()
    serializer_class = BasisSerializer

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        BasisVersion.all_current()
        return super().list(request, *args, **kwargs)
