"""A bank's routes for its back office: registers, statements and tokens."""

from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse, HttpResponse, HttpResponseBase
from django.utils import timezone, translation
from drf_spectacular.utils import extend_schema
from knox.models import AuthToken
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core import language
from core.api import base
from core.documents import spreadsheets
from core.jobs.api import JobSerializer, job_response
from core.models import User
from core.uploads import previews
from core.uploads.serializers import file_and_choices
from credit.banks import tokens
from credit.models import Register, Statement
from credit.partner_api import request_serializers
from credit.partner_api import serializers as partner_api_serializers
from credit.partner_api.guards import PartnerViewSet, ScopedViewSet
from credit.partner_api.loans import programme_coded
from credit.registers import tables as register_tables
from credit.registers import uploads
from credit.statements import documents, months
from credit.statements import tables as statement_tables

_OFFICE = {"read": "back_office", "write": "back_office"}


class RegisterViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Send one, read its `preview` and `findings`, apply it, and then read its lines."""

    grants = _OFFICE
    queryset = Register.objects.select_related("programme", "job")
    serializer_class = partner_api_serializers.RegisterSerializer
    filterset_class = register_tables.RegisterFilters
    parser_classes = [MultiPartParser]

    @extend_schema(
        request=request_serializers.RegisterFileSerializer,
        responses={201: partner_api_serializers.RegisterSerializer},
    )
    def create(self, request: Request) -> Response:
        """Nothing is insured or charged yet. A file over 300 kB is read in the background."""
        given = base.validated(request_serializers.RegisterFileSerializer(data=request.data))
        programme = programme_coded(self.bank, given.pop("programme"))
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
        uploads.discard(self.get_object())
        return Response(status=204)

    @base.step_action(
        request_serializers.ApplyRegisterSerializer,
        partner_api_serializers.RegisterSerializer,
        202,
        parser_classes=[JSONParser],
    )
    def apply(self, request: Request, pk: str) -> Response:
        register = self.get_object()
        given = base.validated(request_serializers.ApplyRegisterSerializer(data=request.data))
        uploads.start_applying(register, seen=given.pop("revision", None), **given, by=self.user)
        return Response(self.get_serializer(register).data, 202)

    @extend_schema(
        parameters=base.query_parameters("q", "outcome"),
        responses=partner_api_serializers.RegisterLineSerializer(many=True),
        filters=False,
    )
    @action(detail=True, filterset_class=None)
    def lines(self, request: Request, pk: str) -> Response:
        """What became of each row."""
        lines = self.get_object().lines.all()
        return self.page_of(
            lines, register_tables.LineFilters, partner_api_serializers.RegisterLineSerializer
        )

    @extend_schema(responses=base.XLSX)
    @action(detail=True, url_path="bad-rows")
    def bad_rows(self, request: Request, pk: str) -> FileResponse:
        """Every fault, however many."""
        return previews.bad_rows(uploads.problems(self.get_object(), timezone.localdate()))


class MonthViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """A statement for each programme and month. `?month=` takes any day of it."""

    grants = {"read": "view_statements"}
    queryset = Statement.objects.select_related("programme__account", "invoice")
    serializer_class = partner_api_serializers.MonthSerializer
    filterset_class = statement_tables.StatementFilters

    @extend_schema(
        parameters=base.query_parameters("q", "kind"),
        responses=partner_api_serializers.MonthLineSerializer(many=True),
        filters=False,
    )
    @action(detail=True, filterset_class=None)
    def lines(self, request: Request, pk: str) -> Response:
        """Its entries in the ledger, which add up to `net_due`."""
        lines = months.lines(self.get_object())
        return self.page_of(
            lines, statement_tables.EntryFilters, partner_api_serializers.MonthLineSerializer
        )

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return documents.statement_pdf(self.get_object(), base.requested_language(request))

    @extend_schema(parameters=[base.LANGUAGE], responses={**base.XLSX, 202: JobSerializer})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        """Over 20,000 lines it is written by a job."""
        statement = self.get_object()
        with translation.override(base.requested_language(request) or language.current_language()):
            job = documents.start_workbook(statement, by=self.user)
            return (
                job_response(job) if job else spreadsheets.download(*documents.workbook(statement))
            )


class StatementViewSet(MonthViewSet, PartnerViewSet):
    """A statement for each programme and month. `?month=` takes any day of it."""

    grants = _OFFICE


class TokenViewSet(mixins.ListModelMixin, PartnerViewSet):
    """Your bank's tokens. Each lasts a year, and may do all that the back office may."""

    grants = _OFFICE
    queryset = AuthToken.objects.none()
    serializer_class = partner_api_serializers.BankTokenSerializer
    lookup_field, lookup_url_kwarg, lookup_value_regex = "token_key", "key", "[0-9a-f]{1,25}"

    def get_queryset(self) -> QuerySet[Any]:
        return tokens.for_bank(self.bank) if isinstance(self.request.user, User) else self.queryset

    def to_keep(self, answer: Any) -> Any:
        return answer and {**answer, "token": None}

    @extend_schema(request=None, responses={201: partner_api_serializers.BankTokenSerializer})
    def create(self, request: Request) -> Response:
        return self._made(*tokens.issue(self.bank, by=self.user))

    @base.step_action(None, partner_api_serializers.BankTokenSerializer, 201)
    def rotate(self, request: Request, key: str) -> Response:
        """A new token. The old one works for 24 hours more."""
        return self._made(*tokens.rotate(self.bank, self.get_object(), by=self.user))

    def destroy(self, request: Request, key: str) -> Response:
        """Revoke it at once."""
        tokens.revoke(self.bank, self.get_object(), by=self.user)
        return Response(status=204)

    def _made(self, token: AuthToken, secret: str) -> Response:
        return Response({**self.get_serializer(token).data, "token": secret}, 201)
