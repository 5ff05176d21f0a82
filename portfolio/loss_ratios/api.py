from typing import Any

from django.http import HttpResponse, HttpResponseBase
from django.utils import translation
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core import language
from core.api import base
from core.auth.access import may
from ledger.experience import METHODS
from ledger.models import Entry
from portfolio.loss_ratios import presenters
from portfolio.loss_ratios.forms import LossForm
from portfolio.loss_ratios.report import CUTS

_ASKED = [
    OpenApiParameter("as_of", OpenApiTypes.DATE),
    OpenApiParameter("by", enum=list(CUTS)),
    OpenApiParameter("ibnr", enum=list(METHODS)),
    *base.query_parameters("currency"),
    *(OpenApiParameter(cut, description="Only the row with this `key`.") for cut in CUTS),
]


class IncurredSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    account = serializers.IntegerField()
    cover = serializers.CharField(help_text="Empty for sales staff and managers.")
    event_on = serializers.DateField()
    reported_on = serializers.DateField()
    paid = base.MinorUnitsField()
    outstanding = base.MinorUnitsField()


class LossRatioViewSet(base.ViewSet):
    """The book in one currency as of a day. Only entries booked by then count."""

    grants = {"read": "view_losses"}
    queryset = Entry.objects.none()
    serializer_class = IncurredSerializer

    @extend_schema(parameters=_ASKED, responses=OpenApiTypes.OBJECT)
    def list(self, request: Request) -> Response:
        """`rows` are as `groupcover loss_ratio` prints them, and add up to `total`."""
        report, cut = self._form().report()
        pattern = report.pattern
        return Response(
            {
                "as_of": report.book.as_of,
                "currency": report.currency,
                "currencies": report.book.currencies,
                "total": report.total.to_json(),
                "rows": presenters.rows_as_json(report, report.rows(cut)),
                "quarters": [{"end": end, **t.to_json()} for end, t in report.quarters()],
                "reported_by_quarter": pattern.shares.round(6).tolist(),
                "pattern_is_stated": pattern.is_stated,
            }
        )

    @extend_schema(parameters=_ASKED, responses=IncurredSerializer(many=True))
    @action(detail=False)
    def claims(self, request: Request) -> Response:
        """The claims behind the figures, as they stood that day, the largest first."""
        page: Any = self.paginate_queryset(self._form().report()[0].claims())
        if not may(self.user, "see_claim_covers"):
            page = [claim._replace(cover="") for claim in page]
        return self.get_paginated_response(IncurredSerializer(page, many=True).data)

    @extend_schema(parameters=[*_ASKED, base.LANGUAGE], responses=base.PDF)
    @action(detail=False)
    def pdf(self, request: Request) -> HttpResponse:
        return presenters.as_pdf(*self._form().report(), base.requested_language(request))

    @extend_schema(parameters=[*_ASKED, base.LANGUAGE], responses=base.XLSX)
    @action(detail=False)
    def xlsx(self, request: Request) -> HttpResponseBase:
        with translation.override(base.requested_language(request) or language.current_language()):
            return self._form().workbook()

    def _form(self) -> LossForm:
        return LossForm(self.request.query_params, user=self.user)
