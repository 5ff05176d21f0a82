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
from credit.banks import tokens
from credit.banks.serializers import BankTokenSerializer
from credit.models import Register
from credit.partner_api.idempotency import PartnerViewSet
from credit.partner_api.loans import programme_by_code
from credit.registers import uploads
from credit.registers.serializers import (
    ApplyRegisterSerializer,
    RegisterFileSerializer,
    RegisterLineSerializer,
    RegisterSerializer,
)
from credit.registers.tables import LineFilters, RegisterFilters
from credit.statements.api import MonthViewSet

_OFFICE = {"read": "back_office", "write": "back_office"}


class RegisterViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Send one, read its `preview` and `findings`, apply it, and then read its lines."""

    grants = _OFFICE
    queryset = Register.objects.select_related("programme", "job")
    serializer_class = RegisterSerializer
    filterset_class = RegisterFilters
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=RegisterFileSerializer,
        responses={201: RegisterSerializer},
    )
    def create(self, request: Request) -> Response:
        """Nothing is insured or charged yet. A file over 300 kB is read in the background."""
        values = base.validated(RegisterFileSerializer(data=request.data))
        programme = programme_by_code(self.bank, values.pop("programme"))
        details = {
            "as_of": values.pop("as_of"),
            "is_complete": not values.pop("partial"),
            "schedules": values.pop("schedules", None),
        }
        file, choices = file_and_choices(values)
        register = uploads.receive(
            programme, file, **details, choices=choices, today=timezone.localdate(), by=self.user
        )
        return Response(self.get_serializer(register).data, 201)

    def destroy(self, request: Request, pk: str) -> Response:
        """Discard one that is not applied."""
        workflow.discard(self.get_object())
        return Response(status=204)

    @base.step_action(
        ApplyRegisterSerializer,
        RegisterSerializer,
        202,
        parser_classes=[JSONParser],
    )
    def apply(self, request: Request, pk: str) -> Response:
        register = self.get_object()
        values = base.validated(ApplyRegisterSerializer(data=request.data))
        seen = values.pop("revision", None)
        workflow.start_applying(register, **values, seen=seen, by=self.user)
        return Response(self.get_serializer(register).data, 202)

    @extend_schema(
        parameters=base.query_parameters("q", "outcome"),
        responses=RegisterLineSerializer(many=True),
        filters=False,
    )
    @action(detail=True, filterset_class=None)
    def lines(self, request: Request, pk: str) -> Response:
        """What became of each row."""
        lines = self.get_object().lines.all()
        return self.page_of(lines, LineFilters, RegisterLineSerializer)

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
    serializer_class = BankTokenSerializer
    lookup_field = "token_key"
    lookup_url_kwarg = "key"
    lookup_value_regex = "[0-9a-f]{1,25}"

    def get_queryset(self) -> QuerySet[Any]:
        return tokens.for_bank(self.bank) if isinstance(self.request.user, User) else self.queryset

    def body_to_store(self, body: Any) -> Any:
        """Leave out the secret, so that a repeat never gives it."""
        return body and {**body, "token": None}

    @extend_schema(request=None, responses={201: BankTokenSerializer})
    def create(self, request: Request) -> Response:
        return self._with_secret(*tokens.issue(self.bank, by=self.user))

    @base.step_action(None, BankTokenSerializer, 201)
    def rotate(self, request: Request, key: str) -> Response:
        """A new token. The old one works for 24 hours more."""
        return self._with_secret(*tokens.rotate(self.bank, self.get_object(), by=self.user))

    def destroy(self, request: Request, key: str) -> Response:
        """Revoke it at once."""
        tokens.revoke(self.bank, self.get_object(), by=self.user)
        return Response(status=204)

    def _with_secret(self, token: AuthToken, secret: str) -> Response:
        return Response({**self.get_serializer(token).data, "token": secret}, 201)
