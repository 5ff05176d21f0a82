"""A bank's routes for its loans and their claims."""

from collections.abc import Callable

from django.http import FileResponse, HttpResponse
from django.utils import timezone
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.messages import Refusal
from credit.applications import typed_loans
from credit.applications.serializers import (
    ApplicationSerializer,
    LoanPriceSerializer,
    PriceSerializer,
)
from credit.applications.typed_loans import Application
from credit.banks.serializers import ProgrammeSerializer
from credit.claims import attachments
from credit.claims.api import report_claim
from credit.claims.serializers import (
    REPORTS,
    LoanClaimReportSerializer,
    LoanClaimSerializer,
    PaperFileSerializer,
    PaperSerializer,
)
from credit.claims.tables import ReportFilters
from credit.loans import documents
from credit.loans.serializers import LOANS, CertificateTablesSerializer, LoanSerializer
from credit.loans.tables import LoanFilters
from credit.models import Bank, Certificate, Loan, Paper, Programme
from credit.partner_api.idempotency import PartnerViewSet
from credit.servicing import cancellation, full_repayment, part_repayment, restructuring
from credit.servicing.loan_change import LoanChange
from credit.servicing.serializers import (
    CancellationSerializer,
    LoanChangeSerializer,
    PartRepaymentSerializer,
    RepaymentSerializer,
    RestructuringSerializer,
)

_SERVE = {"read": "serve_loans", "write": "serve_loans"}


def programme_by_code(bank: Bank, code: str) -> Programme:
    """Return the bank's programme, or refuse the code and list those that it has."""
    programme = bank.programmes.filter(code=code).first()
    if programme is None:
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.",
            field="programme",
            key="programme",
            allowed=list(bank.programmes.values_list("code", flat=True)),
        )
    return programme


class ProgrammeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Your bank's programmes."""

    grants = _SERVE
    queryset = Programme.objects.all()
    serializer_class = ProgrammeSerializer

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def declaration(self, request: Request, pk: str) -> HttpResponse:
        """The health declaration and consent, blank."""
        return documents.declarations_pdf(
            self.get_object(), [None], base.requested_language(request)
        )


class LoanViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Your bank's loans. `?number=` finds one by your own number."""

    grants = _SERVE
    queryset = LOANS
    serializer_class = LoanSerializer
    filterset_class = LoanFilters

    @extend_schema(request=PriceSerializer, responses=LoanPriceSerializer)
    @action(detail=False, methods=["post"])
    def price(self, request: Request) -> Response:
        """Stores nothing. Issuing may still refer the loan, for cover held elsewhere."""
        programme, application = self._read_application(PriceSerializer)
        offer = typed_loans.price(programme, application, today=timezone.localdate(), by=self.user)
        return Response(LoanPriceSerializer(offer).data)

    @extend_schema(request=ApplicationSerializer, responses={201: LoanSerializer})
    def create(self, request: Request) -> Response:
        """Insure a loan. A number that you have already sent gets 409."""
        programme, application = self._read_application(ApplicationSerializer)
        loan = typed_loans.issue(programme, application, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(LOANS.get(pk=loan.pk)).data, 201)

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def declaration(self, request: Request, pk: str) -> HttpResponse:
        """The health declaration and consent, filled in for each borrower."""
        return documents.loan_declarations_pdf(self.get_object(), base.requested_language(request))

    @base.step_action(RepaymentSerializer, LoanChangeSerializer)
    def repay(self, request: Request, pk: str) -> Response:
        """Early repayment: cover ends with that day."""
        return self._change(full_repayment.repay, RepaymentSerializer)

    @base.step_action(PartRepaymentSerializer, LoanChangeSerializer, url_path="part-repay")
    def part_repay(self, request: Request, pk: str) -> Response:
        """Less is owed, to the same end and at the same rate."""
        return self._change(part_repayment.part_repay, PartRepaymentSerializer)

    @base.step_action(RestructuringSerializer, LoanChangeSerializer)
    def restructure(self, request: Request, pk: str) -> Response:
        """New terms from that day. More debt or a later end needs a new declaration."""
        return self._change(restructuring.restructure, RestructuringSerializer)

    @base.step_action(CancellationSerializer, LoanChangeSerializer)
    def cancel(self, request: Request, pk: str) -> Response:
        """Cooling-off, for one borrower or all. Also takes back an application."""
        return self._change(cancellation.cancel, CancellationSerializer)

    @base.step_action(LoanClaimReportSerializer, LoanClaimSerializer, 201)
    def claims(self, request: Request, pk: str) -> Response:
        """Report a claim."""
        return report_claim(self.get_object(), request, by=self.user)

    def _read_application(self, serializer: type[PriceSerializer]) -> tuple[Programme, Application]:
        values = base.validated(serializer(data=self.request.data))
        values.pop("consent", None)
        programme = programme_by_code(self.bank, values.pop("programme"))
        return programme, Application(**values)

    def _change(
        self, make_change: Callable[..., LoanChange], serializer: type[RepaymentSerializer]
    ) -> Response:
        loan = Loan.objects.get(pk=self.get_object().pk)  # Without its prefetched certificates.
        values = base.validated(serializer(data=self.request.data))
        seen = values.pop("revision", None)
        change = make_change(loan, **values, seen=seen, today=timezone.localdate(), by=self.user)
        return Response(LoanChangeSerializer(change).data)


class CertificateViewSet(mixins.RetrieveModelMixin, PartnerViewSet):
    """A certificate with its benefit and refund in each period, and the loan's schedule."""

    grants = _SERVE
    queryset = Certificate.objects.all()
    serializer_class = CertificateTablesSerializer

    @extend_schema(parameters=[base.LANGUAGE], responses=base.PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return documents.certificate_pdf(self.get_object(), base.requested_language(request))


class ClaimViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, PartnerViewSet):
    """Your bank's claims. One is reported on its loan."""

    grants = _SERVE
    queryset = REPORTS
    serializer_class = LoanClaimSerializer
    filterset_class = ReportFilters

    @base.step_action(PaperFileSerializer, PaperSerializer, 201, parser_classes=[MultiPartParser])
    def documents(self, request: Request, pk: str) -> Response:
        """Add a document of up to 25 MB."""
        report = self.get_object()
        values = base.validated(PaperFileSerializer(data=request.data))
        paper = attachments.add_paper(report, values["file"], by=self.user)
        return Response(PaperSerializer(paper).data, 201)


class PaperViewSet(PartnerViewSet):
    grants = _SERVE
    queryset = Paper.objects.all()
    serializer_class = PaperSerializer

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY})
    def retrieve(self, request: Request, pk: str) -> FileResponse:
        """A claim's document, as it was sent."""
        return attachments.download(self.get_object(), by=self.user)
