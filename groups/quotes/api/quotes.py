"""The API of quotes. Accepting an offer is in `contracts.accept_views`."""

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
from groups.quotes import documents, drafting, offers, tables
from groups.quotes.api import serializers
from pricing.engine import parse_plan


def _step(body: Any, status: int = 200) -> Any:
    """A POST that moves a quote on, and answers with the quote."""
    return base.step_action(body, serializers.QuoteSerializer, status)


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
    filterset_class = tables.QuoteFilters

    def get_serializer_class(self) -> Any:
        if self.action == "list":
            return serializers.QuoteSummarySerializer
        return serializers.QuoteSerializer

    @extend_schema(
        request=serializers.NewQuoteSerializer, responses={201: serializers.QuoteSerializer}
    )
    def create(self, request: Request) -> Response:
        """Make a draft on a census. If any option cannot be priced, nothing is stored."""
        details = base.validated(serializers.NewQuoteSerializer(data=request.data))
        options = [(option["name"], option["plan"]) for option in details.pop("options", [])]
        quote_keys = {key: details.pop(key) for key in drafting.QUOTE_KEYS if key in details}
        first_terms = options[0][1] if options else {}
        plan = parse_plan({**first_terms, **quote_keys})
        census = details.pop("census")
        details.update(start=plan.start, staff=plan.staff, basis=plan.basis)
        today = timezone.localdate()
        quote = drafting.create(census, details, by=self.user, today=today, options=options)
        return _quote_response(quote, 201)

    @extend_schema(request=serializers.QuoteChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change a draft's details or its census. Every option is priced again."""
        quote = self.get_object()
        details = base.validated(serializers.QuoteChangeSerializer(data=request.data, partial=True))
        seen = base.take_revision(details)
        census = details.pop("census", None)
        return _quote_response(
            drafting.change(quote, details, census=census, by=self.user, seen=seen)
        )

    @extend_schema(request=serializers.TrialSerializer, responses=serializers.TriedSerializer)
    @action(detail=True, methods=["post"])
    def price(self, request: Request, pk: str) -> Response:
        """Price a plan on the quote's census, or fit its sums to a budget. Nothing is stored."""
        quote = self.get_object()
        body = base.validated(serializers.TrialSerializer(data=request.data))
        terms = body["plan"]
        if "budget" in body:
            terms = drafting.for_budget(quote, terms, body["budget"])
        price = drafting.price(quote, terms)
        plan = quote.plan_with(terms)
        return Response(
            {
                "plan": drafting.terms_of(plan),
                "price": serializers.price_json(quote, plan, price),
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
        quote = self.get_object()
        body = base.validated(base.StepSerializer(data=request.data))
        return _quote_response(offers.revise(quote, by=self.user, seen=body.get("revision")), 201)

    @_step(None, 201)
    def copy(self, request: Request, pk: str) -> Response:
        """Make a new quote on the same census and terms."""
        return _quote_response(
            offers.copy(self.get_object(), by=self.user, today=timezone.localdate()), 201
        )

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        """The offer."""
        return documents.offer_pdf(self.get_object(), base.requested_language(request))


def _quote_response(quote: Quote, status: int = 200) -> Response:
    return Response(serializers.QuoteSerializer(quote).data, status)
