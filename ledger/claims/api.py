"""The API routes for claims and their steps."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from ledger.claims import other_cover, settlement, tables
from ledger.claims.serializers import (
    ClaimDateSerializer,
    ClaimPaymentSerializer,
    ClaimRefusalSerializer,
    ClaimReversalSerializer,
    ClaimSerializer,
    ClaimStepSerializer,
    IdentitySerializer,
    OtherCoverSerializer,
    ReserveSerializer,
)
from ledger.models import Claim, Entry


class ClaimViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """A claim is registered on its contract's member. Each step must send the `revision`."""

    grants = {"read": "view_contracts", "write": "handle_claims", "other_cover": "see_claimants"}
    queryset = Claim.objects.all()
    serializer_class = ClaimSerializer
    filterset_class = tables.ClaimFilters

    @base.step_action(ReserveSerializer, ClaimSerializer)
    def reserve(self, request: Request, pk: str) -> Response:
        """Set what is still expected to be paid."""
        return self.take_step(settlement.reserve, ReserveSerializer, today=timezone.localdate())

    @base.step_action(ClaimPaymentSerializer, ClaimSerializer)
    def pay(self, request: Request, pk: str) -> Response:
        """Pay a part, or with `final` the last part."""
        return self.take_step(settlement.pay, ClaimPaymentSerializer, today=timezone.localdate())

    @base.step_action(ClaimRefusalSerializer, ClaimSerializer)
    def refuse(self, request: Request, pk: str) -> Response:
        return self.take_step(settlement.refuse, ClaimRefusalSerializer, today=timezone.localdate())

    @base.step_action(ReserveSerializer, ClaimSerializer)
    def reopen(self, request: Request, pk: str) -> Response:
        """Open a paid or refused claim again, with a new reserve."""
        return self.take_step(settlement.reopen, ReserveSerializer, today=timezone.localdate())

    @base.step_action(ClaimDateSerializer, ClaimSerializer, url_path="correct-date")
    def correct_date(self, request: Request, pk: str) -> Response:
        """Correct the date of an unpaid claim's event."""
        return self.take_step(
            settlement.correct_date, ClaimDateSerializer, today=timezone.localdate()
        )

    @extend_schema(responses=OtherCoverSerializer(many=True))
    @action(detail=True, url_path="other-cover", pagination_class=None, filterset_class=None)
    def other_cover(self, request: Request, pk: str) -> Response:
        """For a death, the person's other contracts and loans on that day or after."""
        covers = other_cover.for_claim(self.get_object())
        return Response(OtherCoverSerializer(covers, many=True).data)

    @base.step_action(IdentitySerializer, ClaimSerializer)
    def identify(self, request: Request, pk: str) -> Response:
        """Say whether other cover is the dead person's, or a namesake's."""
        return self.take_step(other_cover.identify, IdentitySerializer, today=timezone.localdate())

    @base.step_action(ClaimStepSerializer, ClaimSerializer, url_path="apply-death")
    def apply_death(self, request: Request, pk: str) -> Response:
        """End any cover that still runs after a death that release 0.3.0 paid."""
        today = timezone.localdate()
        return self.take_step(other_cover.apply_death, ClaimStepSerializer, today=today)

    @base.step_action(ClaimReversalSerializer, ClaimSerializer)
    def reverse(self, request: Request, pk: str) -> Response:
        """Reverse a payment that was recorded by mistake."""

        def reverse(claim: Claim, entry: int, **arguments: Any) -> None:
            payment = get_object_or_404(claim.entries.filter(kind=Entry.Kind.CLAIM), pk=entry)
            settlement.reverse_payment(claim, entry=payment, **arguments)

        return self.take_step(reverse, ClaimReversalSerializer, today=timezone.localdate())
