"""The routes for statements, which `partner_api` also gives to each bank."""

from django.http import HttpResponse, HttpResponseBase
from django.utils import translation
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import language_and_formats
from core.api import base
from core.documents import spreadsheets
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from credit.banks.api import ScopedViewSet
from credit.models import Statement
from credit.statements import documents, months
from credit.statements.serializers import MonthLineSerializer, MonthSerializer
from credit.statements.tables import EntryFilters, StatementFilters


class MonthViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """A statement for each programme and month. `?month=` takes any day of it."""

    grants = {"read": "view_statements"}
    queryset = Statement.objects.select_related("programme__account", "invoice")
    serializer_class = MonthSerializer
    filterset_class = StatementFilters

    @extend_schema(
        parameters=base.query_parameters("q", "kind"),
        responses=MonthLineSerializer(many=True),
        filters=False,
    )
    @action(detail=True, filterset_class=None)
    def lines(self, request: Request, pk: str) -> Response:
        """Its entries in the ledger, which add up to `net_due`."""
        lines = months.lines(self.get_object())
        return self.page_of(lines, EntryFilters, MonthLineSerializer)

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return documents.statement_pdf(self.get_object(), base.requested_language(request))

    @extend_schema(parameters=[base.LANGUAGE], responses={**base.XLSX, 202: JobSerializer})
    @action(detail=True)
    def xlsx(self, request: Request, pk: str) -> HttpResponseBase:
        """Over 20,000 lines it is written by a job."""
        statement = self.get_object()
        with translation.override(
            base.requested_language(request) or language_and_formats.current_language()
        ):
            if job := documents.start_workbook(statement, by=self.user):
                return job_response(job)
            return spreadsheets.download(*documents.workbook(statement))


class InsurerStatementViewSet(MonthViewSet):
    """Every bank's statements."""

    grants = {"read": "record_payments"}
