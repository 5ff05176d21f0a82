"""The API of employers and occupations."""

from rest_framework import serializers

from core.api import base
from groups.employers import directory, tables
from groups.models import Employer, Occupation


class EmployerSerializer(base.StrictSerializer, serializers.ModelSerializer[Employer]):
    revision = base.revision_field(required=False)

    class Meta:
        model = Employer
        fields = ["id", "name", "code", "industry", "risk_group", "address", "contact", "revision"]


class OccupationSerializer(base.StrictSerializer, serializers.ModelSerializer[Occupation]):
    revision = base.revision_field(required=False)

    class Meta:
        model = Occupation
        fields = ["id", "kind", "name_uk", "name_en", "risk_group", "revision"]


class EmployerViewSet(base.RecordViewSet):
    """The companies that are quoted for."""

    grants = {"read": "view_employers", "write": "edit_employers"}
    queryset = Employer.objects.all()
    serializer_class = EmployerSerializer
    filterset_class = tables.EmployerFilters
    save = staticmethod(directory.save)


class OccupationViewSet(base.RecordViewSet):
    """Industries and jobs with a suggested risk group. The shipped list is illustrative."""

    grants = {"read": "view_bases", "write": "edit_occupations"}
    queryset = Occupation.objects.all()
    serializer_class = OccupationSerializer
    filterset_class = tables.OccupationFilters
