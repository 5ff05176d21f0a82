from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from groups.models import Quote
from groups.quotes import documents, offers, quoting
from groups.quotes import tables as quote_tables
from groups.quotes.api import serializers as api_serializers
from pricing.engine import parse_plan


def _step(body: Any, status: int = 200) -> Any:
    """A POST that moves a quote on, and answers with the quote."""
    return base.step_action(body, api_serializers.QuoteSerializer, status)


class QuoteViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Quotes. `?status=referred` lists those that wait for an underwriter."""

    grants = {
        "read": "view_quotes",
        "write": "edit_quotes",
        "price": "set_terms",
        "approve": "underwrite",
        "reject": "underwrite",
        "pdf": "view_members",
    }
    queryset = Quote.objects.select_related("basis")
    filterset_class = quote_tables.QuoteFilters

    def get_serializer_class(self) -> Any:
        return (
            api_serializers.QuoteSummarySerializer
            if self.action == "list"
            else api_serializers.QuoteSerializer
        )

    @extend_schema(
        request=api_serializers.NewQuoteSerializer, responses={201: api_serializers.QuoteSerializer}
    )
    def create(self, request: Request) -> Response:
        """Make a draft on a census. If any option cannot be priced, nothing is stored."""
        details = base.validated(api_serializers.NewQuoteSerializer(data=request.data))
        options = [(option["name"], option["plan"]) for option in details.pop("options", [])]
        own = {key: details.pop(key) for key in quoting.QUOTE_KEYS if key in details}
        plan = parse_plan({**(options[0][1] if options else {}), **own})
        census, details = (
            details.pop("census"),
            {**details, "start": plan.start, "staff": plan.staff, "basis": plan.basis},
        )
        today = timezone.localdate()
        return _shown(
            quoting.create(census, details, by=self.user, today=today, options=options),
            201,
        )

    @extend_schema(request=api_serializers.QuoteChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a draft's details or its census. Every option is priced again."""
        quote = self.get_object()
        details = base.validated(
            api_serializers.QuoteChangeSerializer(data=request.data, partial=True)
        )
        seen, census = base.take_revision(details), details.pop("census", None)
        return _shown(quoting.change(quote, details, census=census, by=self.user, seen=seen))

    @extend_schema(
        request=api_serializers.TrialSerializer, responses=api_serializers.TriedSerializer
    )
    @action(detail=True, methods=["post"])
    def price(self, request: Request, pk: str) -> Response:
        """Price a plan on the quote's census, or fit its sums to a budget. Nothing is stored."""
        quote, given = (
            self.get_object(),
            base.validated(api_serializers.TrialSerializer(data=request.data)),
        )
        terms = given["plan"]
        if "budget" in given:
            terms = quoting.for_budget(quote, terms, given["budget"])
        price, plan = quoting.price(quote, terms), quote.plan_with(terms)
        return Response(
            {
                "plan": quoting.terms_of(plan),
                "price": api_serializers.price_json(quote, plan, price),
            }
        )

    @_step(base.NotedStepSerializer)
    def refer(self, request: Request, pk: str) -> Response:
        """Send a draft to the underwriters."""
        return self.take_step(offers.refer, base.NotedStepSerializer)

    @_step(base.StepSerializer)
    def withdraw(self, request: Request, pk: str) -> Response:
        """Take it back from the underwriters."""
        return self.take_step(offers.withdraw, base.StepSerializer)

    @_step(base.NotedStepSerializer)
    def approve(self, request: Request, pk: str) -> Response:
        """As an underwriter, agree to the options as they stand."""
        return self.take_step(offers.decide, base.NotedStepSerializer, approve=True)

    @_step(base.NotedStepSerializer)
    def reject(self, request: Request, pk: str) -> Response:
        """As an underwriter, send it back. The note is required."""
        return self.take_step(offers.decide, base.NotedStepSerializer, approve=False)

    @_step(base.StepSerializer)
    def issue(self, request: Request, pk: str) -> Response:
        """Freeze the draft as an offer."""
        return self.take_step(offers.issue, base.StepSerializer, today=timezone.localdate())

    @_step(base.NotedStepSerializer)
    def decline(self, request: Request, pk: str) -> Response:
        """Close a draft or an offer as declined."""
        return self.take_step(offers.decline, base.NotedStepSerializer)

    @_step(base.StepSerializer, 201)
    def revise(self, request: Request, pk: str) -> Response:
        """Make the next version of a frozen quote."""
        quote, given = self.get_object(), base.validated(base.StepSerializer(data=request.data))
        return _shown(offers.revise(quote, by=self.user, seen=given.get("revision")), 201)

    @_step(None, 201)
    def copy(self, request: Request, pk: str) -> Response:
        """Make a new quote on the same census and terms."""
        return _shown(offers.copy(self.get_object(), by=self.user, today=timezone.localdate()), 201)

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """The offer."""
        return documents.offer_pdf(self.get_object(), base.requested_language(request))


def _shown(quote: Quote, status: int = 200) -> Response:
    return Response(api_serializers.QuoteSerializer(quote).data, status)
