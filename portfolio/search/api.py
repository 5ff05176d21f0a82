"""The search box's API route."""

from drf_spectacular.utils import extend_schema
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from core.api import base
from portfolio.search import finding
from portfolio.search.serializers import FoundSerializer


class Search(APIView):
    grants = {"read": "view_contracts"}

    @extend_schema(parameters=base.query_parameters("q"), responses=FoundSerializer(many=True))
    def get(self, request: Request) -> Response:
        """For the insurer's staff, what the search box finds: the first eight of each kind."""
        query = finding.clean_query(request.query_params.get("q", ""))
        results = finding.find(query, request)
        return Response(FoundSerializer(results, many=True).data)
