"""The API of a quote's members."""

from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from groups.models import Member, Quote
from groups.quotes import member_edits, tables
from groups.quotes.api.serializers import IN_QUOTE, REVISION, revision_asked


class MemberSerializer(base.StrictSerializer, serializers.ModelSerializer[Member]):
    salary = base.amount_field(source="salary_amount", required=False, allow_null=True)
    sum_insured = base.amount_field(source="sum_amount", required=False, allow_null=True)
    revision = base.revision_field(write_only=True, required=False)

    class Meta:
        model = Member
        fields = ["row", *member_edits.FIELDS, "revision"]
        validators: list[Any] = []

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        names = {"salary_amount": "salary", "sum_amount": "sum_insured"}
        return {names.get(key, key): value for key, value in attrs.items()}


@extend_schema(parameters=[IN_QUOTE])
class MemberViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """A quote's people, by their row in the file. An edit prices the quote again.

    `revision` is the quote's.
    """

    grants = {"read": "view_members", "write": "edit_quotes"}
    queryset = Member.objects.none()
    serializer_class = MemberSerializer
    filterset_class = tables.MemberFilters
    lookup_field = "row"

    @property
    def quote(self) -> Quote:
        return get_object_or_404(Quote.objects.all(), pk=self.kwargs["quote_id"])

    def get_queryset(self) -> QuerySet[Member]:
        return self.quote.census.members.all() if "quote_id" in self.kwargs else self.queryset

    def create(self, request: Request, quote_id: str) -> Response:
        values = base.validated(MemberSerializer(data=request.data))
        seen = values.pop("revision", None)
        member = member_edits.save(self.quote, None, values, by=self.user, seen=seen)
        return Response(MemberSerializer(member).data, 201)

    def partial_update(self, request: Request, quote_id: str, row: str) -> Response:
        member = self.get_object()
        values = base.validated(MemberSerializer(data=request.data, partial=True))
        seen = base.take_revision(values)
        member = member_edits.save(self.quote, member.row, values, by=self.user, seen=seen)
        return Response(MemberSerializer(member).data)

    @extend_schema(parameters=[REVISION])
    def destroy(self, request: Request, quote_id: str, row: str) -> Response:
        member_edits.remove(
            self.quote, self.get_object().row, by=self.user, seen=revision_asked(request)
        )
        return Response(status=204)
