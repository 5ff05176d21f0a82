"""The insurer's routes for the reserve of loans and the yearly bonus."""

from decimal import Decimal

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import mixins
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.jobs.api import job_response
from core.jobs.serializers import JobSerializer
from core.models import Job
from credit.loans import bonuses
from credit.models import Bonus, Valuation
from credit.reserves import valuation
from credit.reserves.serializers import BonusSerializer, ValuationSerializer


class ValuationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """The reserve of all loans at the end of a day."""

    grants = {"read": "view_reserves", "write": "view_reserves"}
    queryset = Valuation.objects.all()
    serializer_class = ValuationSerializer

    @extend_schema(responses={201: ValuationSerializer, 202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Over 10,000 certificates it is a job, whose `result.valuation` is the new one."""
        values = base.validated(self.get_serializer(data=request.data))
        result = valuation.start(values["as_of"], by=self.user)
        if isinstance(result, Job):
            return job_response(result)
        return Response(self.get_serializer(result).data, 201)


class BonusViewSet(mixins.ListModelMixin, base.ViewSet):
    grants = {"read": "view_reserves", "write": "declare_bonuses"}
    queryset = Bonus.objects.all()
    serializer_class = BonusSerializer

    def create(self, request: Request) -> Response:
        """Declare a year's return on reserves, and the share of it kept back. It never changes."""
        values = base.validated(self.get_serializer(data=request.data))
        for share in ("earned", "kept_back"):
            values[share] = Decimal(repr(values[share]))
        bonus = bonuses.declare(**values, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(bonus).data, 201)
