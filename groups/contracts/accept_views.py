"""The button and the API action that accept a quote's offer, which makes its contract."""

from django.shortcuts import get_object_or_404
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.messages import Refusal
from core.models import Job
from groups.contracts import binding
from groups.models import Contract, Quote
from groups.quotes.api.quotes import QuoteViewSet
from groups.quotes.api.serializers import AcceptanceSerializer, QuoteSerializer
from groups.quotes.forms.quotes import ActionForm
from groups.quotes.views.buttons import Press, button
from groups.quotes.views.lookups import get_quote


@button(get_quote, ActionForm, "edit_quotes")
def accept(quote: Quote, press: Press) -> Job | Contract:
    """Accept the chosen option, and go on to its contract, or to the job that makes it."""
    option = get_object_or_404(quote.options, pk=press.data["option"])
    return binding.accept(quote, option, today=press.today, by=press.by, seen=press.seen)


# The router serves this class at /quotes/. It adds the one action that needs contracts.
class QuoteWithAcceptViewSet(QuoteViewSet):
    @extend_schema(
        request=AcceptanceSerializer, responses={200: QuoteSerializer, 202: JobSerializer}
    )
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Accepting an option makes the `contract`. For over 2,000 people a job makes it."""
        quote = self.get_object()
        body = base.validated(AcceptanceSerializer(data=request.data))
        option = quote.options.filter(pk=body["option"]).first()
        if option is None:
            raise Refusal("The quote has no such option.", field="option")
        result = binding.accept(
            quote, option, today=timezone.localdate(), by=self.user, seen=body.get("revision")
        )
        return job_response(result) if isinstance(result, Job) else self.shown()
