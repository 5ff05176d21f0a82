"""The API routes that find, export and anonymise a person."""

from django.http import FileResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.messages import Refusal
from core.models import Person
from core.people.identity import Identity
from portfolio.privacy import anonymising, export
from portfolio.privacy.serializers import (
    OnePersonSerializer,
    PersonSerializer,
    SoughtSerializer,
    SureSerializer,
)


class PeopleViewSet(mixins.RetrieveModelMixin, base.ViewSet):
    """One person across every contract, loan and case."""

    grants = {"read": "view_insured", "export": "export_people", "anonymise": "anonymise_people"}
    queryset = Person.objects.order_by("pk")
    serializer_class = OnePersonSerializer

    @extend_schema(parameters=[SoughtSerializer], responses=PersonSerializer(many=True))
    def list(self, request: Request) -> Response:
        """Those with this `tax_number`, or else this `name` and `birth_date`; or else nobody."""
        query = base.validated(SoughtSerializer(data=request.query_params))
        likeness = Identity(query["name"], str(query.get("birth_date", "")), "").likeness
        if query["tax_number"]:
            people = self.get_queryset().filter(tax_number=query["tax_number"])
        elif query["name"] and not likeness:
            raise Refusal("Give the birth date with the name.", field="birth_date")
        else:
            people = self.get_queryset().filter(likeness=likeness).exclude(likeness="")
        page = self.paginate_queryset(people)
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
