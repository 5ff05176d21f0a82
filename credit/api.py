"""The insurer's routes for every bank's loans, which draw on servicing and on claims.

Its other routes are in each feature's `api`, and a bank's own are in `partner_api`.
"""

from django.utils import timezone
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from credit.banks.api import ScopedViewSet
from credit.claims.api import report_claim
from credit.claims.serializers import LoanClaimReportSerializer, LoanClaimSerializer
from credit.loans.serializers import LOANS, LoanSerializer
from credit.loans.tables import LoanFilters
from credit.models import Loan
from credit.servicing import reinstatement


class InsurerLoanViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Every bank's loans."""

    grants = {"read": "view_insured", "reinstate": "underwrite", "claims": "handle_claims"}
    queryset = LOANS
    serializer_class = LoanSerializer
    filterset_class = LoanFilters

    @base.step_action(base.StepSerializer, LoanSerializer)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Undo a mistaken closure: the refund is charged back, with any premiums due since."""
        loan = Loan.objects.get(pk=self.get_object().pk)  # Without its prefetched certificates.
        seen = base.validated(base.StepSerializer(data=request.data)).get("revision")
        reinstatement.reinstate(loan, today=timezone.localdate(), by=self.user, seen=seen)
        return Response(self.get_serializer(self.get_object()).data)

    @base.step_action(LoanClaimReportSerializer, LoanClaimSerializer, 201)
    def claims(self, request: Request, pk: str) -> Response:
        """Register a claim. It is then paid or refused under `claims/`."""
        return report_claim(self.get_object(), request, by=self.user)
