"""The API of contracts, their cover, their members and their changes."""

from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils import timezone
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.db import revisions
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.messages import Refusal
from core.uploads import workflow
from groups.census.api import take_file
from groups.contracts import documents, serializers, tables
from groups.contracts.changes import applying, cancelling, previews, reversing, typed_changes
from groups.contracts.cover.proposals import Proposal, check_open
from groups.models import Change, Contract, Insured, Period
from ledger.claims import settlement
from ledger.claims.serializers import ClaimSerializer

IN_CONTRACT = OpenApiParameter("contract_id", int, OpenApiParameter.PATH)


def _apply(proposal: Proposal, body: dict[str, Any], view: base.ViewSet) -> Response:
    """Store the proposal, unless this is a dry run, and answer with its effect."""
    if body.get("revision") not in (None, proposal.revision):
        raise revisions.stale_revision_error()
    change = None
    if not body["dry_run"]:
        change = applying.apply(
            proposal, today=timezone.localdate(), by=view.user, note=body["note"]
        )
    return Response({**previews.result(proposal), "change": change and change.number})


def _pop_list_details(body: dict[str, Any]) -> dict[str, Any]:
    """Take out of a request's body what the upload stores, and leave how to read the file."""
    options = ("general_rise", "changes_only", "dry_run", "revision")
    details = {key: body.pop(key, None) for key in options}
    details["same_person"] = {
        **{str(row): True for row in body.pop("same_person", ())},
        **{str(row): False for row in body.pop("other_person", ())},
    }
    details["effective"] = body.pop("effective").isoformat()
    return details


class ContractViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """A contract is made by accepting an offer. Its invoices and payments are at its `account`."""

    grants = {"read": "view_contracts", "write": "edit_contracts", "certificates": "view_insured"}
    queryset = Contract.objects.select_related("basis")
    serializer_class = serializers.ContractSerializer
    filterset_class = tables.ContractFilters

    @extend_schema(
        request=serializers.NewListSerializer,
        responses={200: serializers.EffectSerializer, 202: JobSerializer},
    )
    @action(detail=True, methods=["post"], parser_classes=[MultiPartParser])
    def lists(self, request: Request, pk: str) -> Response:
        """Apply a full new list: whoever is not in it leaves. The same list again changes nothing.

        With `changes_only` the file holds just joiners, leavers and changed people.

        A file over 300 kB is applied by a job, whose `result` is the effect.
        """
        contract = self.get_object()
        body = base.validated(serializers.NewListSerializer(data=request.data))
        check_open(contract, body["effective"])
        details = _pop_list_details(body)
        skip = body.pop("skip_bad_rows")
        upload = take_file(
            body,
            employer_name=contract.employer.name,
            start=contract.start,
            contract=contract,
            details=details,
            by=self.user,
        )
        if workflow.is_large(upload):
            return job_response(workflow.start_applying(upload, skip_bad_rows=skip, by=self.user))
        return Response(workflow.apply(upload, skip_bad_rows=skip, today=timezone.localdate()))

    @base.step_action(serializers.DatedSerializer, serializers.EffectSerializer)
    def cancel(self, request: Request, pk: str) -> Response:
        """Everyone leaves on `effective`."""
        contract = self.get_object()
        body = base.validated(serializers.DatedSerializer(data=request.data))
        return _apply(cancelling.cancellation(contract, effective=body["effective"]), body, self)

    @base.step_action(serializers.BatchSerializer, JobSerializer, 202)
    def certificates(self, request: Request, pk: str) -> Response:
        """Start a job that prints a certificate for everyone who has cover on a day."""
        body = base.validated(serializers.BatchSerializer(data=request.data))
        return job_response(
            documents.start_batch(self.get_object(), body["on"], body.get("language"), by=self.user)
        )

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return documents.contract_pdf(self.get_object(), base.requested_language(request))


# The base of the routes under one contract. `related` names the contract's records that they serve.
class _InContract(base.ViewSet):
    lookup_field = "number"
    related = ""

    @property
    def contract(self) -> Contract:
        return get_object_or_404(Contract.objects.all(), pk=self.kwargs["contract_id"])

    def get_queryset(self) -> QuerySet[Any]:
        if "contract_id" not in self.kwargs:
            return super().get_queryset()
        return getattr(self.contract, self.related).all()


@extend_schema(parameters=[IN_CONTRACT])
class CoverViewSet(mixins.ListModelMixin, _InContract):
    """Who is covered for what: every period of every member, or with `on` those of one day."""

    grants = {"read": "view_insured"}
    queryset = Period.objects.none()
    related = "periods"
    serializer_class = serializers.PeriodSerializer
    filterset_class = tables.CoverFilters

    def get_queryset(self) -> QuerySet[Any]:
        return super().get_queryset().select_related("insured")


@extend_schema(parameters=[IN_CONTRACT])
class MemberViewSet(mixins.RetrieveModelMixin, _InContract):
    """A member, by the number of their certificate."""

    grants = {"read": "view_insured", "claims": "handle_claims", "review": "underwrite"}
    queryset = Insured.objects.none()
    related = "insured"
    serializer_class = serializers.InsuredSerializer

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, contract_id: str, number: str) -> HttpResponse:
        """The certificate."""
        return documents.certificate_pdf(
            self.get_object(), base.requested_language(request), today=timezone.localdate()
        )

    @base.step_action(serializers.NewClaimSerializer, ClaimSerializer, 201)
    def claims(self, request: Request, contract_id: str, number: str) -> Response:
        """Register a claim. It is checked against the cover in force on `event_on`."""
        insured = self.get_object()
        body = base.validated(serializers.NewClaimSerializer(data=request.data))
        claim = settlement.register(
            insured.contract.account, insured.pk, **body, today=timezone.localdate(), by=self.user
        )
        return Response(ClaimSerializer(claim, context={"request": request}).data, 201)

    @base.step_action(serializers.ReviewSerializer, serializers.EffectSerializer)
    def review(self, request: Request, contract_id: str, number: str) -> Response:
        """As an underwriter, open a case to underwrite the member again."""
        insured = self.get_object()
        body = base.validated(serializers.ReviewSerializer(data=request.data))
        return _apply(
            typed_changes.referral(insured, body["reason"], effective=body["effective"]), body, self
        )


@extend_schema(parameters=[IN_CONTRACT])
class ChangeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, _InContract):
    """Changes of members, newest first. `revision` is the contract's."""

    grants = {"read": "view_insured", "write": "edit_contracts"}
    queryset = Change.objects.none()
    related = "changes"
    serializer_class = serializers.ChangeSerializer

    @extend_schema(
        request=serializers.MemberChangesSerializer,
        responses={200: serializers.EffectSerializer},
    )
    def create(self, request: Request, contract_id: str) -> Response:
        """Single joiners, leavers and changes, all from one day."""
        contract = self.contract
        body = base.validated(serializers.MemberChangesSerializer(data=request.data))
        edits = {edit.pop("number"): edit for edit in body["changes"]}
        if len(edits) < len(body["changes"]):
            raise Refusal("A member is named twice.")
        proposal = typed_changes.one_by_one(
            contract,
            effective=body["effective"],
            joiners=body["joiners"],
            leavers=body["leavers"],
            changes=edits,
        )
        return _apply(proposal, body, self)

    @base.step_action(serializers.ProposalSerializer, serializers.EffectSerializer)
    def reverse(self, request: Request, contract_id: str, number: str) -> Response:
        """Undo a change, as if it had never been made."""
        change = self.get_object()
        body = base.validated(serializers.ProposalSerializer(data=request.data))
        return _apply(reversing.reversal_by_sales(change), body, self)
