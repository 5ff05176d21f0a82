"""The insurer's own routes: banks, programmes, every bank's loans, the reserve and bonuses."""

from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core.api import base
from core.auth.api import PasswordSerializer, UserSerializer
from core.jobs.api import JobSerializer, job_response
from core.models import Job, Role, User
from core.web import lists
from credit.banks import setup
from credit.claims import reporting
from credit.claims import tables as claim_tables
from credit.loans import tables as loan_tables
from credit.models import Bank, Bonus, Loan, Programme, Valuation
from credit.partner_api import request_serializers
from credit.partner_api import serializers as partner_api_serializers
from credit.partner_api.back_office import MonthViewSet
from credit.partner_api.guards import ScopedViewSet
from credit.partner_api.loans import LOANS, REPORTS, report_claim
from credit.reserves import bonuses, valuation
from credit.servicing import lifecycle
from pricing.engine.credit.programme import CURRENCIES


class BankSerializer(base.StrictSerializer, serializers.ModelSerializer[Bank]):
    revision = base.revision_field(required=False)
    owner = base.IdField(
        queryset=User.objects.filter(role=Role.SALES), required=False, allow_null=True
    )

    class Meta:
        model = Bank
        fields = [
            "id",
            "name",
            "code",
            "address",
            "contacts",
            "owner",
            "requests_per_minute",
            "revision",
        ]


class BankProgrammeSerializer(base.StrictSerializer, serializers.ModelSerializer[Programme]):
    revision = base.revision_field(required=False)
    keys = serializers.DictField(source="current.keys", help_text="As in a programme's file.")
    version = serializers.IntegerField(source="current.number", read_only=True)

    class Meta:
        model = Programme
        fields = ["id", "bank", "code", "name", "is_open", "keys", "version", "account", "revision"]
        read_only_fields = ["account"]
        validators: list[Any] = []


class ValuationRowSerializer(serializers.Serializer[Any]):
    bank = serializers.CharField(required=False)
    programme = serializers.CharField(required=False)
    currency = serializers.CharField()
    certificates = serializers.IntegerField()
    sum_insured = base.MinorUnitsField()
    benefit = base.MinorUnitsField()
    reserve = base.MinorUnitsField()
    refund = base.MinorUnitsField()


class ValuationSerializer(base.StrictSerializer, serializers.ModelSerializer[Valuation]):
    rows = ValuationRowSerializer(many=True, read_only=True)

    class Meta:
        model = Valuation
        fields = ["id", "as_of", "rows", "made_at"]
        read_only_fields = ["made_at"]


class BonusSerializer(base.StrictSerializer, serializers.ModelSerializer[Bonus]):
    currency = serializers.ChoiceField(CURRENCIES)
    earned = serializers.FloatField(min_value=0, max_value=1)
    kept_back = serializers.FloatField(min_value=0, max_value=1)

    class Meta:
        model = Bonus
        fields = ["id", "year", "currency", "earned", "kept_back", "declared_on"]
        read_only_fields = ["declared_on"]
        validators: list[Any] = []


class BankViewSet(base.RecordViewSet):
    grants = {"read": "view_banks", "write": "edit_banks", "users": "manage_users"}
    queryset = Bank.objects.all()
    serializer_class = BankSerializer
    filterset_class = lists.ListFilters
    save = staticmethod(setup.save)

    @base.step_action(UserSerializer, PasswordSerializer, 201)
    def users(self, request: Request, pk: str) -> Response:
        """Add a user whose `role` is `partner`, a loan officer, or `back-office`."""
        bank, values = self.get_object(), base.validated(UserSerializer(data=request.data))
        values.pop("revision", None)
        user, password = setup.add_user(bank, values, by=self.user)
        return Response(PasswordSerializer({"user": user, "password": password}).data, 201)


class BankProgrammeViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """New `keys` replace the old ones whole, for new loans only."""

    grants = {"read": "view_banks", "write": "edit_programmes"}
    queryset = Programme.objects.all()
    serializer_class = BankProgrammeSerializer
    filterset_fields = ["bank"]

    def create(self, request: Request) -> Response:
        values = base.validated(self.get_serializer(data=request.data))
        values.pop("revision", None)
        bank, keys = values.pop("bank"), values.pop("current")["keys"]
        made = setup.add_programme(bank, values, keys, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(made).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        programme = self.get_object()
        values = base.validated(self.get_serializer(programme, request.data, partial=True))
        if values.pop("bank", programme.bank) != programme.bank:
            raise serializers.ValidationError({"bank": [_("This value is not allowed.")]})
        seen, keys = base.take_revision(values), values.pop("current", {}).get("keys")
        setup.change_programme(programme, values, keys, by=self.user, seen=seen)
        return Response(self.get_serializer(programme).data)


class InsurerLoanViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """Every bank's loans."""

    grants = {"read": "view_insured", "reinstate": "underwrite", "claims": "handle_claims"}
    queryset = LOANS
    serializer_class = partner_api_serializers.LoanSerializer
    filterset_class = loan_tables.LoanFilters

    @base.step_action(base.StepSerializer, partner_api_serializers.LoanSerializer)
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
        request_serializers.LoanClaimReportSerializer,
        partner_api_serializers.LoanClaimSerializer,
        201,
    )
    def claims(self, request: Request, pk: str) -> Response:
        """Register a claim. It is then paid or refused under `claims/`."""
        return report_claim(
            self.get_object(), request, {"today": timezone.localdate(), "by": self.user}
        )


class LoanClaimViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, ScopedViewSet):
    """The facts of borrowers' claims."""

    grants = {"read": "see_claimants", "write": "handle_claims"}
    queryset = REPORTS
    serializer_class = partner_api_serializers.LoanClaimSerializer
    filterset_class = claim_tables.ReportFilters

    @base.step_action(
        request_serializers.ClaimFactsSerializer, partner_api_serializers.LoanClaimSerializer
    )
    def facts(self, request: Request, pk: str) -> Response:
        """Correct the cause or the debt. What is payable is found again, and reserved."""
        report, given = (
            self.get_object(),
            base.validated(request_serializers.ClaimFactsSerializer(data=request.data)),
        )
        seen = given.pop("revision")
        reporting.correct(report, **given, today=timezone.localdate(), by=self.user, seen=seen)
        return Response(self.get_serializer(report).data)


class InsurerStatementViewSet(MonthViewSet):
    """Every bank's statements."""

    grants = {"read": "record_payments"}


class ValuationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.ViewSet):
    """The reserve of all loans at the end of a day."""

    grants = {"read": "view_reserves", "write": "view_reserves"}
    queryset = Valuation.objects.all()
    serializer_class = ValuationSerializer

    @extend_schema(responses={201: ValuationSerializer, 202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Over 10,000 certificates it is a job, whose `result.valuation` is the new one."""
        made = valuation.start(
            base.validated(self.get_serializer(data=request.data))["as_of"], by=self.user
        )
        return (
            job_response(made)
            if isinstance(made, Job)
            else Response(self.get_serializer(made).data, 201)
        )


class BonusViewSet(mixins.ListModelMixin, base.ViewSet):
    grants = {"read": "view_reserves", "write": "declare_bonuses"}
    queryset = Bonus.objects.all()
    serializer_class = BonusSerializer

    def create(self, request: Request) -> Response:
        """Declare a year's return on reserves, and the share of it kept back. It never changes."""
        given = base.validated(self.get_serializer(data=request.data))
        given |= {key: Decimal(repr(given[key])) for key in ("earned", "kept_back")}
        bonus = bonuses.declare(**given, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(bonus).data, 201)
