"""The API of a quote's options, with each member's price and working."""

from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.documents import spreadsheets
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from groups.models import Option, Quote
from groups.quotes import documents, drafting
from groups.quotes.api import serializers as api_serializers
from groups.quotes.priced_members import PricedMembers
from pricing.engine import explain_member


class HoldingSerializer(serializers.Serializer[Any]):
    sum_insured = base.amount_field()
    rate_per_mille = serializers.FloatField()
    premium = base.amount_field()


class PricedMemberSerializer(serializers.Serializer[Any]):
    row = serializers.IntegerField()
    name = serializers.CharField()
    staff_number = serializers.CharField()
    age = serializers.IntegerField()
    sex = serializers.CharField()
    risk_group = serializers.IntegerField()
    insured = serializers.BooleanField()
    premium = base.amount_field(allow_null=True)
    covers = serializers.DictField(child=HoldingSerializer())
    reasons = serializers.ListField(child=serializers.CharField(), help_text="Why referred.")
    remarks = serializers.ListField(child=base.MessageField())


class WorkingStepSerializer(serializers.Serializer[Any]):
    key = serializers.CharField()
    operator = serializers.CharField()
    label = base.MessageField()  # type: ignore[assignment]
    value = serializers.DecimalField(None, None)
    source = base.MessageField(allow_null=True)  # type: ignore[assignment]


class WorkingSerializer(serializers.Serializer[Any]):
    member = PricedMemberSerializer()
    working = serializers.DictField(child=WorkingStepSerializer(many=True))


class MemberQuerySerializer(serializers.Serializer[Any]):
    show = serializers.ChoiceField(["referred", "left-out"], required=False)
    q = serializers.CharField(required=False, allow_blank=True)


@extend_schema(parameters=[api_serializers.IN_QUOTE])
class OptionViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """A quote's options, each a plan and its price. `revision` is the quote's."""

    grants = {
        "read": "view_quotes",
        "write": "set_terms",
        "destroy": "edit_quotes",
        **dict.fromkeys(("members", "working", "xlsx"), "view_members"),
    }
    queryset = Option.objects.none()
    serializer_class = api_serializers.OptionSerializer

    @property
    def quote(self) -> Quote:
        return get_object_or_404(Quote.objects.all(), pk=self.kwargs["quote_id"])

    def get_queryset(self) -> QuerySet[Option]:
        return self.quote.options.all() if "quote_id" in self.kwargs else self.queryset

    @extend_schema(request=api_serializers.NewOptionSerializer)
    def create(self, request: Request, quote_id: str) -> Response:
        body = base.validated(api_serializers.NewOptionSerializer(data=request.data))
        return Response(self._save(self.quote, None, body, body.get("revision")), 201)

    @extend_schema(request=api_serializers.NewOptionSerializer)
    def update(self, request: Request, quote_id: str, pk: str) -> Response:
        option = self.get_object()
        body = base.validated(api_serializers.NewOptionSerializer(data=request.data))
        return Response(self._save(option.quote, option, body, base.take_revision(body)))

    @extend_schema(parameters=[api_serializers.REVISION])
    def destroy(self, request: Request, quote_id: str, pk: str) -> Response:
        drafting.remove_option(
            self.get_object(), by=self.user, seen=api_serializers.revision_asked(request)
        )
        return Response(status=204)

    @extend_schema(parameters=[MemberQuerySerializer], responses=PricedMemberSerializer(many=True))
    @action(detail=True)
    def members(self, request: Request, quote_id: str, pk: str) -> Response:
        """Each person's sums, rates and premiums."""
        query = base.validated(MemberQuerySerializer(data=request.query_params))
        people = PricedMembers(
            self.get_object(), show=query.get("show", ""), search=query.get("q", "")
        )
        page = self.paginate_queryset(people)
        return self.get_paginated_response(PricedMemberSerializer(page, many=True).data)

    @extend_schema(
        operation_id="quotes_options_members_working",
        parameters=[OpenApiParameter("row", int, OpenApiParameter.PATH)],
        responses=WorkingSerializer,
    )
    @action(detail=True, url_path="members/(?P<row>[0-9]{1,9})")
    def working(self, request: Request, quote_id: str, pk: str, row: str) -> Response:
        """Why this premium: for each cover, the steps from the table's rate to the kopiyka."""
        option = self.get_object()
        if (member := PricedMembers(option).in_row(int(row))) is None:
            raise Http404
        steps = explain_member(option.price, option.plan, option.quote.basis.rules, member.row)
        return Response(WorkingSerializer({"member": member, "working": steps}).data)

    @extend_schema(
        responses={(200, spreadsheets.CONTENT_TYPE): OpenApiTypes.BINARY, 202: JobSerializer}
    )
    @action(detail=True)
    def xlsx(self, request: Request, quote_id: str, pk: str) -> HttpResponseBase:
        """The calculation with live formulas. For over 2,000 people a job makes the file."""
        option = self.get_object()
        if job := documents.workbook_job(option, by=self.user):
            return job_response(job)
        return spreadsheets.download(*documents.workbook(option))

    def _save(
        self, quote: Quote, option: Option | None, body: dict[str, Any], seen: int | None
    ) -> Any:
        name = body["name"]
        terms = body["plan"]
        saved = drafting.save_option(quote, option, name=name, terms=terms, by=self.user, seen=seen)
        return api_serializers.OptionSerializer(saved).data
