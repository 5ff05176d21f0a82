"""The insurer's routes for the facts of borrowers' claims."""

from django.utils import timezone
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.models import User
from credit.banks.api import ScopedViewSet
from credit.claims import reporting
from credit.claims.serializers import (
    REPORTS,
    ClaimFactsSerializer,
    LoanClaimReportSerializer,
    LoanClaimSerializer,
)
from credit.claims.tables import ReportFilters
from credit.models import Loan


class LoanClaimViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """The facts of borrowers' claims."""

    grants = {"read": "see_claimants", "write": "handle_claims"}
    queryset = REPORTS
    serializer_class = LoanClaimSerializer
    filterset_class = ReportFilters

    @base.step_action(ClaimFactsSerializer, LoanClaimSerializer)
    def facts(self, request: Request, pk: str) -> Response:
        """Correct the cause or the debt. What is payable is found again, and reserved."""
        report = self.get_object()
        values = base.validated(ClaimFactsSerializer(data=request.data))
        seen = values.pop("revision")
        reporting.correct(report, **values, today=timezone.localdate(), by=self.user, seen=seen)
        return Response(self.get_serializer(report).data)


def report_claim(loan: Loan, request: Request, *, by: User) -> Response:
    """Answer a request that reports a claim, whether from a bank or from the insurer's staff."""
    values = base.validated(LoanClaimReportSerializer(data=request.data))
    loan = Loan.objects.get(pk=loan.pk)  # Without the certificates that were fetched with it.
    report = reporting.report(loan, **values, today=timezone.localdate(), by=by)
    return Response(LoanClaimSerializer(report).data, 201)
