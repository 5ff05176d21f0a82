"""The insurer's own routes: banks, programmes, every bank's loans, the reserve and bonuses."""

from django.utils import timezone
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from credit.banks.api import ScopedViewSet
from credit.claims import serializers as claim_serializers
from credit.claims.api import report_claim
from credit.loans import serializers as loan_serializers
from credit.loans import tables as loan_tables
from credit.loans.serializers import LOANS
from credit.models import Loan
from credit.servicing import lifecycle


class InsurerLoanViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Every bank's loans."""

    grants = {"read": "view_insured", "reinstate": "underwrite", "claims": "handle_claims"}
    queryset = LOANS
    serializer_class = loan_serializers.LoanSerializer
    filterset_class = loan_tables.LoanFilters

    @base.step_action(base.StepSerializer, loan_serializers.LoanSerializer)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Undo a mistaken closure: the refund is charged back, with any premiums due since."""
        pk, seen = (
            self.get_object().pk,
            base.validated(base.StepSerializer(data=request.data)).get("revision"),
        )
        lifecycle.reinstate(
            Loan.objects.get(pk=pk), today=timezone.localdate(), by=self.user, seen=seen
        )
        return Response(self.get_serializer(self.get_object()).data)

    @base.step_action(
        claim_serializers.LoanClaimReportSerializer,
        claim_serializers.LoanClaimSerializer,
        201,
    )
    def claims(self, request: Request, pk: str) -> Response:
        """Register a claim. It is then paid or refused under `claims/`."""
        return report_claim(
            self.get_object(), request, {"today": timezone.localdate(), "by": self.user}
        )
