"""The API routes for cases, the evidence grids and the lists."""

from django.http import FileResponse, HttpResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.parsers import JSONParser, MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.people.identity import Identity
from pricing.engine.covers import Loading
from underwriting import cases, decisions, documents, evidence, tables
from underwriting.api import serializers
from underwriting.api.serializers import CaseSerializer
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, GridRow, Listed


class CaseViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """Underwriting cases, oldest first: their status and terms. `file/` has the rest."""

    grants = {
        **dict.fromkeys(("list", "retrieve", "declaration"), "view_cases"),
        **dict.fromkeys(("create", "withdraw"), "open_cases"),
        **dict.fromkeys(("approve", "reject"), "approve_cases"),
        **dict.fromkeys(("read", "write"), "underwrite"),
    }
    queryset = Case.objects.select_related("basis").prefetch_related("decisions")
    serializer_class = CaseSerializer
    filterset_class = tables.CaseFilters

    @extend_schema(request=serializers.NewCaseSerializer, responses={201: CaseSerializer})
    def create(self, request: Request) -> Response:
        """Open a family, key person or partner case. A member's case opens by itself."""
        data = base.validated(serializers.NewCaseSerializer(data=request.data))
        identity = Identity(
            data.pop("name"), data.pop("birth_date").isoformat(), data.pop("tax_number")
        )
        application = {key: data.pop(key) for key in ("purpose", "starts_on", "years", "sums")}
        case = cases.open_alone(
            identity,
            **application,
            context=data.pop("company"),
            facts=data,
            today=timezone.localdate(),
            by=self.user,
        )
        return Response(CaseSerializer(case).data, 201)

    @extend_schema(request=serializers.CaseChangeSerializer)
    def partial_update(self, request: Request, pk: str) -> Response:
        case = self.get_object()
        data = base.validated(serializers.CaseChangeSerializer(data=request.data))
        cases.change(case, data, seen=data.pop("revision"), by=self.user)
        return self.shown()

    @extend_schema(responses=serializers.FileSerializer)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> Response:
        """For underwriters: why the case is there, what is missing, and the health information."""
        return Response(serializers.FileSerializer(CaseAssessment(self.get_object())).data)

    @base.step_action(serializers.AnswersSerializer, CaseSerializer)
    def questionnaire(self, request: Request, pk: str) -> Response:
        case = self.get_object()
        data = base.validated(serializers.AnswersSerializer(data=request.data))
        data["conditions"] = sorted({condition.pk for condition in data["conditions"]})
        evidence.record_questionnaire(case, data, seen=data.pop("revision", None), by=self.user)
        return self.shown()

    @base.step_action(
        serializers.NewEvidenceSerializer,
        CaseSerializer,
        parser_classes=[MultiPartParser, JSONParser],
    )
    def evidence(self, request: Request, pk: str) -> Response:
        """Record a document or an answer, ask for one more, or waive one with a note."""
        return self.take_step(evidence.record, serializers.NewEvidenceSerializer)

    @extend_schema(
        parameters=[OpenApiParameter("evidence_id", int, OpenApiParameter.PATH)],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    @action(detail=True, url_path="evidence/(?P<evidence_id>[0-9]{1,18})")
    def document(self, request: Request, pk: str, evidence_id: str) -> FileResponse:
        document = get_object_or_404(self.get_object().evidence.all(), pk=evidence_id)
        return documents.download_evidence(document, by=self.user)

    @base.step_action(serializers.NewNoteSerializer, CaseSerializer)
    def notes(self, request: Request, pk: str) -> Response:
        text = base.validated(serializers.NewNoteSerializer(data=request.data))["text"]
        cases.add_note(self.get_object(), text, by=self.user)
        return self.shown()

    @base.step_action(base.NotedStepSerializer, CaseSerializer)
    def management(self, request: Request, pk: str) -> Response:
        """Ask for management's approval. Managers read the note."""
        return self.take_step(cases.ask_management, base.NotedStepSerializer)

    @base.step_action(base.NotedStepSerializer, CaseSerializer)
    def approve(self, request: Request, pk: str) -> Response:
        """As a manager."""
        return self.take_step(cases.sign, base.NotedStepSerializer, approve=True)

    @base.step_action(base.NotedStepSerializer, CaseSerializer)
    def reject(self, request: Request, pk: str) -> Response:
        """As a manager. The note is required."""
        return self.take_step(cases.sign, base.NotedStepSerializer, approve=False)

    @base.step_action(serializers.NewDecisionSerializer, CaseSerializer)
    def decide(self, request: Request, pk: str) -> Response:
        """Decide the case. Cover and premium change from `effective_on`."""
        case = self.get_object()
        data = base.validated(serializers.NewDecisionSerializer(data=request.data))
        data["loadings"] = {
            code: Loading.of(**figures) for code, figures in data["loadings"].items()
        }
        data.setdefault("effective_on", case.nearest_day(timezone.localdate()))
        decisions.decide(
            case,
            seen=data.pop("revision", None),
            **data,
            today=timezone.localdate(),
            by=self.user,
        )
        return self.shown()

    @base.step_action(base.StepSerializer, CaseSerializer)
    def undo(self, request: Request, pk: str) -> Response:
        """Reverse the decision, and open the case again."""
        return self.take_step(decisions.undo, base.StepSerializer, today=timezone.localdate())

    @base.step_action(base.StepSerializer, CaseSerializer)
    def withdraw(self, request: Request, pk: str) -> Response:
        return self.take_step(cases.withdraw, base.StepSerializer)

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def letter(self, request: Request, pk: str) -> HttpResponse:
        """The letter that asks the person for what is missing."""
        return documents.request_letter(
            self.get_object(), base.requested_language(request), today=timezone.localdate()
        )

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=False)
    def declaration(self, request: Request) -> HttpResponse:
        """The blank health declaration."""
        return documents.declaration(base.requested_language(request))


class GridRowViewSet(base.RecordViewSet):
    """The medical evidence grids. Those that ship are illustrative."""

    grants = {"read": "edit_grids", "write": "edit_grids"}
    queryset = GridRow.objects.all()
    serializer_class = serializers.GridRowSerializer
    filterset_class = tables.GridFilters


class ListViewSet(base.RecordViewSet):
    """Minor conditions and high-risk regions."""

    grants = {"read": "underwrite", "write": "underwrite"}
    queryset = Listed.objects.all()
    serializer_class = serializers.ListedSerializer
    filterset_class = tables.ListedFilters
