"""The API of renewal reviews."""

from typing import Any

from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.models import Job
from groups.quotes.api.serializers import AcceptanceSerializer
from groups.renewals import charts_and_pdfs, renewing, serializers, stages, tables
from pricing.engine.covers import Loading


def _step(body: Any, **options: Any) -> Any:
    """Return the decorator of a POST that moves a review on, and answers with the review."""
    return base.step_action(body, serializers.ReviewSerializer, **options)


class ReviewViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Renewal reviews, which the schedule opens. Options are set on the review's `quote`."""

    grants = {
        "read": "view_renewals",
        "write": "underwrite",
        **dict.fromkeys(("staff_list", "ask", "issue", "accept"), "edit_quotes"),
        **dict.fromkeys(("approve", "reject"), "approve_renewals"),
        "lapse": "lapse_renewals",
        "offer": "view_members",
    }
    queryset = stages.REVIEWS
    filterset_class = tables.ReviewFilters

    def get_serializer_class(self) -> Any:
        if self.action == "list":
            return serializers.ReviewSummarySerializer
        return serializers.ReviewSerializer

    @extend_schema(request=serializers.SettingsSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        """Change the assumptions. No option moves until the suggestion is taken."""
        review = self.get_object()
        values = base.validated(serializers.SettingsSerializer(data=request.data, partial=True))
        seen = base.take_revision(values)
        stages.change_settings(review, values, today=timezone.localdate(), by=self.user, seen=seen)
        return self.shown()

    @_step(serializers.ListSerializer, url_path="list")
    def staff_list(self, request: Request, pk: str) -> Response:
        """Take a stored census of this employer as next year's staff."""
        review = self.get_object()
        body = base.validated(serializers.ListSerializer(data=request.data))
        stages.attach_list(review, body["census"], today=timezone.localdate(), by=self.user)
        return self.shown()

    @_step(base.StepSerializer)
    def suggest(self, request: Request, pk: str) -> Response:
        """Make or mend the option that has the old terms at the suggested rate."""
        return self.take_step(
            stages.take_suggestion, base.StepSerializer, today=timezone.localdate()
        )

    @_step(AcceptanceSerializer, url_path="remove-option")
    def remove(self, request: Request, pk: str) -> Response:
        return self.take_step(stages.remove_option, AcceptanceSerializer)

    @_step(serializers.MemberTermsSerializer)
    def member(self, request: Request, pk: str) -> Response:
        """Next year's loadings and exclusion for one member, in place of this year's."""

        def load(review: Any, loadings: dict[str, Any], **body: Any) -> None:
            by_cover = {code: Loading.of(**fields) for code, fields in loadings.items()}
            stages.set_member_terms(review, loadings=by_cover, **body)

        return self.take_step(load, serializers.MemberTermsSerializer)

    @_step(serializers.RequestSerializer, url_path="request")
    def ask(self, request: Request, pk: str) -> Response:
        """Ask for final terms."""
        return self.take_step(
            stages.ask_for_final_terms,
            serializers.RequestSerializer,
            today=timezone.localdate(),
        )

    @_step(base.NotedStepSerializer)
    def final(self, request: Request, pk: str) -> Response:
        """Set the final terms. The note is the underwriter's conclusion."""
        return self.take_step(
            stages.set_final_terms, base.NotedStepSerializer, today=timezone.localdate()
        )

    @_step(base.NotedStepSerializer)
    def approve(self, request: Request, pk: str) -> Response:
        return self.take_step(stages.decide, base.NotedStepSerializer, approve=True)

    @_step(base.NotedStepSerializer)
    def reject(self, request: Request, pk: str) -> Response:
        """Send the terms back to the underwriter. The note is required."""
        return self.take_step(stages.decide, base.NotedStepSerializer, approve=False)

    @_step(base.StepSerializer)
    def issue(self, request: Request, pk: str) -> Response:
        return self.take_step(stages.issue, base.StepSerializer, today=timezone.localdate())

    @_step(base.StepSerializer)
    def reopen(self, request: Request, pk: str) -> Response:
        """Take final terms, or an offer, back to the underwriter."""
        return self.take_step(stages.reopen, base.StepSerializer)

    @extend_schema(
        request=AcceptanceSerializer,
        responses={200: serializers.ReviewSerializer, 202: JobSerializer},
    )
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Makes `next_contract`. For over 2,000 people a job makes it."""
        review = self.get_object()
        body = base.validated(AcceptanceSerializer(data=request.data))
        option = stages.option_of(review, body["option"])
        today = timezone.localdate()
        result = renewing.accept(
            review, option, today=today, by=self.user, seen=body.get("revision")
        )
        return job_response(result) if isinstance(result, Job) else self.shown()

    @_step(base.NotedStepSerializer)
    def lapse(self, request: Request, pk: str) -> Response:
        """The note, which is required, says why the contract is not renewed."""
        return self.take_step(stages.lapse, base.NotedStepSerializer, today=timezone.localdate())

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def offer(self, request: Request, pk: str) -> HttpResponse:
        return charts_and_pdfs.offer_pdf(
            self.get_object(), base.requested_language(request), timezone.localdate()
        )

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def conclusion(self, request: Request, pk: str) -> HttpResponse:
        return charts_and_pdfs.conclusion_pdf(self.get_object(), base.requested_language(request))
