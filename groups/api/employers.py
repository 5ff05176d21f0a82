from typing import Any

from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core import revisions
from core.api import base
from groups import employers, tables
from groups.models import Employer, Occupation


class EmployerSerializer(base.Strict, serializers.ModelSerializer[Employer]):
    revision = base.revision(required=False)

    class Meta:
        model = Employer
        fields = ["id", "name", "code", "industry", "risk_group", "address", "contact", "revision"]


class OccupationSerializer(base.Strict, serializers.ModelSerializer[Occupation]):
    revision = base.revision(required=False)

    class Meta:
        model = Occupation
        fields = ["id", "kind", "name_uk", "name_en", "risk_group", "revision"]


class _Plain(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
    save: Any = staticmethod(revisions.save)

    def create(self, request: Request) -> Response:
        values = base.checked(self.get_serializer(data=request.data))
        values.pop("revision", None)
        record = self.save(self.get_queryset().model(), values, by=self.user)
        return Response(self.get_serializer(record).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        record = self.get_object()
        values = base.checked(self.get_serializer(record, request.data, partial=True))
        seen = base.take_revision(values)
        return Response(
            self.get_serializer(self.save(record, values, by=self.user, seen=seen)).data
        )


class Employers(_Plain):
    """The companies that are quoted for."""

    grants = {"read": "view_employers", "write": "edit_employers"}
    queryset = Employer.objects.all()
    serializer_class = EmployerSerializer
    filterset_class = tables.EmployerFilters
    save = staticmethod(employers.save)


class Occupations(_Plain):
    """Industries and jobs with a suggested risk group. The shipped list is illustrative."""

    grants = {"read": "view_bases", "write": "edit_occupations"}
    queryset = Occupation.objects.all()
    serializer_class = OccupationSerializer
    filterset_class = tables.OccupationFilters
