from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api import base
from portfolio.search import finding


class HitSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(source="record.pk")
    name = serializers.CharField(source="record")
    about = serializers.ListField(child=base.MessageField())
    page = serializers.CharField(source="record.get_absolute_url")


class FoundSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(source="kind.listed")
    results = HitSerializer(many=True, source="rows")
    has_more = serializers.BooleanField()


class Search(APIView):
    grants = {"read": "view_contracts"}

    @extend_schema(parameters=base.query_parameters("q"), responses=FoundSerializer(many=True))
    def get(self, request: Request) -> Response:
        """For the insurer's staff, what the search box finds: the first eight of each kind."""
        found = finding.find(request, finding.sought(request))
        return Response(FoundSerializer(found, many=True).data)
