from typing import Any

from django.http import FileResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.auth.access import may
from core.messages import Refusal
from core.models import Person
from core.people.identity import Identity
from portfolio.privacy import anonymising, export
from portfolio.privacy.records import Records


class PersonSerializer(serializers.ModelSerializer[Person]):
    class Meta:
        model = Person
        fields = ["id", "name", "birth_date", "tax_number"]


class OnePersonSerializer(PersonSerializer):
    obstacles = serializers.SerializerMethodField(help_text="To anonymising. For managers only.")

    class Meta(PersonSerializer.Meta):
        fields = [*PersonSerializer.Meta.fields, "obstacles"]

    @extend_schema_field(serializers.ListField(child=serializers.CharField(), allow_null=True))
    def get_obstacles(self, person: Person) -> Any:
        if not may(self.context["request"].user, "anonymise_people"):
            return None
        return anonymising.obstacles(Records(person), timezone.localdate())


class SoughtSerializer(serializers.Serializer[Any]):
    tax_number = serializers.CharField(max_length=50, default="")
    name = serializers.CharField(max_length=200, default="")
    birth_date = serializers.DateField(required=False)


class SureSerializer(base.StrictSerializer):
    is_sure = serializers.BooleanField(help_text="It must be true: this cannot be undone.")


class PeopleViewSet(mixins.RetrieveModelMixin, base.ViewSet):
    """One person across every contract, loan and case."""

    grants = {"read": "view_insured", "export": "export_people", "anonymise": "anonymise_people"}
    queryset = Person.objects.order_by("pk")
    serializer_class = OnePersonSerializer

    @extend_schema(parameters=[SoughtSerializer], responses=PersonSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Those with this `tax_number`, or else this `name` and `birth_date`; or else nobody."""
        given = base.validated(SoughtSerializer(data=request.query_params))
        likeness = Identity(given["name"], str(given.get("birth_date", "")), "").likeness
        if given["tax_number"]:
            found = self.get_queryset().filter(tax_number=given["tax_number"])
        elif given["name"] and not likeness:
            raise Refusal("Give the birth date with the name.", field="birth_date")
        else:
            found = self.get_queryset().filter(likeness=likeness).exclude(likeness="")
        page = self.paginate_queryset(found)
        return self.get_paginated_response(PersonSerializer(page, many=True).data)

    @extend_schema(responses={(200, "application/zip"): OpenApiTypes.BINARY})
    @action(detail=True)
    def export(self, request: Request, pk: str) -> FileResponse:
        """All that is held on the person, health information too."""
        return export.download(self.get_object(), by=self.user)

    @base.step_action(SureSerializer, OnePersonSerializer)
    def anonymise(self, request: Request, pk: str) -> Response:
        """With any `obstacles` it gets 409."""
        person = self.get_object()
        if not base.validated(SureSerializer(data=request.data))["is_sure"]:
            raise Refusal("Confirm that this cannot be undone.", field="is_sure")
        anonymising.anonymise(person, today=timezone.localdate(), by=self.user)
        return self.shown()
