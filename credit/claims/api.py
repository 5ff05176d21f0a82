from typing import Any

from django.utils import timezone
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from credit.banks.api import ScopedViewSet
from credit.claims import reporting
from credit.claims import serializers as claim_serializers
from credit.claims import tables as claim_tables
from credit.claims.serializers import REPORTS
from credit.models import Loan


class LoanClaimViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """The facts of borrowers' claims."""

    grants = {"read": "see_claimants", "write": "handle_claims"}
    queryset = REPORTS
    serializer_class = claim_serializers.LoanClaimSerializer
    filterset_class = claim_tables.ReportFilters

    @base.step_action(claim_serializers.ClaimFactsSerializer, claim_serializers.LoanClaimSerializer)
    def facts(self, request: Request, pk: str) -> Response:
        """Correct the cause or the debt. What is payable is found again, and reserved."""
        report, given = (
            self.get_object(),
            base.validated(claim_serializers.ClaimFactsSerializer(data=request.data)),
        )
        seen = given.pop("revision")
        reporting.correct(report, **given, today=timezone.localdate(), by=self.user, seen=seen)
        return Response(self.get_serializer(report).data)


def report_claim(loan: Loan, request: Request, now: dict[str, Any]) -> Response:
    given = base.validated(claim_serializers.LoanClaimReportSerializer(data=request.data))
    report = reporting.report(Loan.objects.get(pk=loan.pk), **given, **now)
    return Response(claim_serializers.LoanClaimSerializer(report).data, 201)
