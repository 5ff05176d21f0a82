"""The API of contract years, and of importing past ones."""

from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.uploads.serializers import file_and_choices
from groups.history import serializers, tables, uploads
from groups.models import ContractYear


class YearViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Every contract year. One with no `contract` was imported."""

    grants = {"read": "view_contracts", "write": "import_history"}
    queryset = ContractYear.objects.select_related("account")
    serializer_class = serializers.YearSerializer
    filterset_class = tables.YearFilters

    @extend_schema(request=serializers.HistorySerializer, responses=OpenApiTypes.OBJECT)
    @action(detail=False, methods=["post"], url_path="import", parser_classes=[MultiPartParser])
    def history(self, request: Request) -> Response:
        """Import a file of years, and then one of claims, as `groupcover import_history` does."""
        data = base.validated(serializers.HistorySerializer(data=request.data))
        kind = data.pop("kind")
        skip_bad_rows = data.pop("skip_bad_rows")
        file, choices = file_and_choices(data)
        today = timezone.localdate()
        result = uploads.import_at_once(
            kind, file, choices, skip_bad_rows=skip_bad_rows, today=today, by=self.user
        )
        return Response(result)
