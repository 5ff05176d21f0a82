"""A bank's routes for its back office: registers, statements and tokens."""

from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from knox.models import AuthToken
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.models import User
from core.uploads import downloads, workflow
from core.uploads.kinds import kind_of
from core.uploads.serializers import file_and_choices
from credit.banks import serializers as bank_serializers
from credit.banks import tokens
from credit.models import Register
from credit.partner_api.guards import PartnerViewSet
from credit.partner_api.loans import programme_by_code
from credit.registers import serializers as register_serializers
from credit.registers import tables as register_tables
from credit.registers import uploads
from credit.statements.api import MonthViewSet

_OFFICE = {"read": "back_office", "write": "back_office"}


class RegisterViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Send one, read its `preview` and `findings`, apply it, and then read its lines."""

    grants = _OFFICE
    queryset = Register.objects.select_related("programme", "job")
    serializer_class = register_serializers.RegisterSerializer
    filterset_class = register_tables.RegisterFilters
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=register_serializers.RegisterFileSerializer,
        responses={201: register_serializers.RegisterSerializer},
    )
    def create(self, request: Request) -> Response:
        """Nothing is insured or charged yet. A file over 300 kB is read in the background."""
        given = base.validated(register_serializers.RegisterFileSerializer(data=request.data))
        programme = programme_by_code(self.bank, given.pop("programme"))
        about = {
            "as_of": given.pop("as_of"),
            "is_complete": not given.pop("partial"),
            "schedules": given.pop("schedules", None),
        }
        file, choices = file_and_choices(given)
        register = uploads.receive(
            programme, file, **about, choices=choices, today=timezone.localdate(), by=self.user
        )
        return Response(self.get_serializer(register).data, 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Discard one that is not applied."""
        workflow.discard(self.get_object())
        return Response(status=204)

    @base.step_action(
        register_serializers.ApplyRegisterSerializer,
        register_serializers.RegisterSerializer,
        202,
        parser_classes=[JSONParser],
    )
    def apply(self, request: Request, pk: str) -> Response:
        register = self.get_object()
        given = base.validated(register_serializers.ApplyRegisterSerializer(data=request.data))
        workflow.start_applying(register, seen=given.pop("revision", None), **given, by=self.user)
        return Response(self.get_serializer(register).data, 202)

    @extend_schema(
        parameters=base.query_parameters("q", "outcome"),
        responses=register_serializers.RegisterLineSerializer(many=True),
        filters=False,
    )
    @action(detail=True, filterset_class=None)
    def lines(self, request: Request, pk: str) -> Response:
        """What became of each row."""
        lines = self.get_object().lines.all()
        return self.page_of(
            lines, register_tables.LineFilters, register_serializers.RegisterLineSerializer
        )

    @extend_schema(responses=base.XLSX)
    @action(detail=True, url_path="bad-rows")
    def bad_rows(self, request: Request, pk: str) -> FileResponse:
        """Every fault, however many."""
        return downloads.bad_rows(kind_of(self.get_object()).find_problems(timezone.localdate()))


class StatementViewSet(MonthViewSet, PartnerViewSet):
    """A statement for each programme and month. `?month=` takes any day of it."""

    grants = _OFFICE


class TokenViewSet(mixins.ListModelMixin, PartnerViewSet):
    """Your bank's tokens. Each lasts a year, and may do all that the back office may."""

    grants = _OFFICE
    queryset = AuthToken.objects.none()
    serializer_class = bank_serializers.BankTokenSerializer
    lookup_field, lookup_url_kwarg, lookup_value_regex = "token_key", "key", "[0-9a-f]{1,25}"

    def get_queryset(self) -> QuerySet[Any]:
        return tokens.for_bank(self.bank) if isinstance(self.request.user, User) else self.queryset

    def to_keep(self, answer: Any) -> Any:
        return answer and {**answer, "token": None}

    @extend_schema(request=None, responses={201: bank_serializers.BankTokenSerializer})
    def create(self, request: Request) -> Response:
        return self._made(*tokens.issue(self.bank, by=self.user))

    @base.step_action(None, bank_serializers.BankTokenSerializer, 201)
    def rotate(self, request: Request, key: str) -> Response:
        """A new token. The old one works for 24 hours more."""
        return self._made(*tokens.rotate(self.bank, self.get_object(), by=self.user))

    def destroy(self, request: Request, key: str) -> Response:
        """Revoke it at once."""
        tokens.revoke(self.bank, self.get_object(), by=self.user)
        return Response(status=204)

    def _made(self, token: AuthToken, secret: str) -> Response:
        return Response({**self.get_serializer(token).data, "token": secret}, 201)
