"""The loss-ratio review's API routes."""

from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.utils import translation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import language_and_formats
from core.api import base
from core.auth.access import may
from ledger.experience import METHODS
from ledger.models import Entry
from portfolio.loss_ratios import charts_and_pdf, workbook
from portfolio.loss_ratios.forms import LossForm
from portfolio.loss_ratios.report import CUTS
from portfolio.loss_ratios.serializers import IncurredSerializer

_PARAMETERS = [
    OpenApiParameter("as_of", OpenApiTypes.DATE),
    OpenApiParameter("by", enum=list(CUTS)),
    OpenApiParameter("ibnr", enum=list(METHODS)),
    *base.query_parameters("currency"),
    *(OpenApiParameter(cut, description="Only the row with this `key`.") for cut in CUTS),
]


class LossRatioViewSet(base.ViewSet):
    """The book in one currency as of a day. Only entries booked by then count."""

    grants = {"read": "view_losses"}
    queryset = Entry.objects.none()
    serializer_class = IncurredSerializer

    @extend_schema(parameters=_PARAMETERS, responses=OpenApiTypes.OBJECT)
    def list(self, request: Request) -> Response:
        """`rows` are as `groupcover loss_ratio` prints them, and add up to `total`."""
        form = self._form()
        report = form.build_report()
        pattern = report.pattern
        quarters = [{"end": end, **totals.to_json()} for end, totals in report.quarters()]
        return Response(
            {
                "as_of": report.book.as_of,
                "currency": report.currency,
                "currencies": report.book.currencies,
                "total": report.total.to_json(),
                "rows": charts_and_pdf.rows_as_json(report, form.cut),
                "quarters": quarters,
                "reported_by_quarter": pattern.shares.round(6).tolist(),
                "pattern_is_stated": pattern.is_stated,
            }
        )

    @extend_schema(parameters=_PARAMETERS, responses=IncurredSerializer(many=True))
    @action(detail=False)
    def claims(self, request: Request) -> Response:
        """The claims behind the figures, as they stood that day, the largest first."""
        page: Any = self.paginate_queryset(self._form().build_report().claims())
        if not may(self.user, "see_claim_covers"):
            page = [claim._replace(cover="") for claim in page]
        return self.get_paginated_response(IncurredSerializer(page, many=True).data)

    @extend_schema(parameters=[*_PARAMETERS, base.LANGUAGE], responses=base.PDF)
    @action(detail=False)
    def pdf(self, request: Request) -> HttpResponse:
        form = self._form()
        return charts_and_pdf.download_pdf(
            form.build_report(), form.cut, base.requested_language(request)
        )

    @extend_schema(parameters=[*_PARAMETERS, base.LANGUAGE], responses=base.XLSX)
    @action(detail=False)
    def xlsx(self, request: Request) -> HttpResponseBase:
        with translation.override(
            base.requested_language(request) or language_and_formats.current_language()
        ):
            form = self._form()
            return workbook.download(form.build_report(), form.cut, form.allowed_cuts)

    def _form(self) -> LossForm:
        return LossForm(self.request.query_params, user=self.user)
