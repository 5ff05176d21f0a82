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
from core.jobs.api import JobSerializer, accepted
from core.models import Job, Role, User
from core.web import lists
from credit.banks import setup
from credit.claims import reporting
from credit.claims import tables as claim_tables
from credit.loans import tables as loan_tables
from credit.models import Bank, Bonus, Loan, Programme, Valuation
from credit.partner_api import request_serializers
from credit.partner_api import serializers as partner_api_serializers
from credit.partner_api.back_office import Months
from credit.partner_api.guards import Scoped
from credit.partner_api.loans import LOANS, REPORTS, report_claim
from credit.reserves import bonuses, valuation
from credit.servicing import lifecycle
from pricing.engine.credit.programme import CURRENCIES


class BankSerializer(base.Strict, serializers.ModelSerializer[Bank]):
    revision = base.revision(required=False)
    owner = base.Id(queryset=User.objects.filter(role=Role.SALES), required=False, allow_null=True)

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


class BankProgrammeSerializer(base.Strict, serializers.ModelSerializer[Programme]):
    revision = base.revision(required=False)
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
    sum_insured = base.Minor()
    benefit = base.Minor()
    reserve = base.Minor()
    refund = base.Minor()


class ValuationSerializer(base.Strict, serializers.ModelSerializer[Valuation]):
    rows = ValuationRowSerializer(many=True, read_only=True)

    class Meta:
        model = Valuation
        fields = ["id", "as_of", "rows", "made_at"]
        read_only_fields = ["made_at"]


class BonusSerializer(base.Strict, serializers.ModelSerializer[Bonus]):
    currency = serializers.ChoiceField(CURRENCIES)
    earned = serializers.FloatField(min_value=0, max_value=1)
    kept_back = serializers.FloatField(min_value=0, max_value=1)

    class Meta:
        model = Bonus
        fields = ["id", "year", "currency", "earned", "kept_back", "declared_on"]
        read_only_fields = ["declared_on"]
        validators: list[Any] = []


class Banks(base.PlainRoutes):
    grants = {"read": "view_banks", "write": "edit_banks", "users": "manage_users"}
    queryset = Bank.objects.all()
    serializer_class = BankSerializer
    filterset_class = lists.Filters
    save = staticmethod(setup.save)

    @base.step(UserSerializer, PasswordSerializer, 201)
    def users(self, request: Request, pk: str) -> Response:
        """Add a user whose `role` is `partner`, a loan officer, or `back-office`."""
        bank, values = self.get_object(), base.checked(UserSerializer(data=request.data))
        values.pop("revision", None)
        user, password = setup.add_user(bank, values, by=self.user)
        return Response(PasswordSerializer({"user": user, "password": password}).data, 201)


class BankProgrammes(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
    """New `keys` replace the old ones whole, for new loans only."""

    grants = {"read": "view_banks", "write": "edit_programmes"}
    queryset = Programme.objects.all()
    serializer_class = BankProgrammeSerializer
    filterset_fields = ["bank"]

    def create(self, request: Request) -> Response:
        values = base.checked(self.get_serializer(data=request.data))
        values.pop("revision", None)
        bank, keys = values.pop("bank"), values.pop("current")["keys"]
        made = setup.add_programme(bank, values, keys, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(made).data, 201)

    def partial_update(self, request: Request, pk: str) -> Response:
        programme = self.get_object()
        values = base.checked(self.get_serializer(programme, request.data, partial=True))
        if values.pop("bank", programme.bank) != programme.bank:
            raise serializers.ValidationError({"bank": [_("This value is not allowed.")]})
        seen, keys = base.take_revision(values), values.pop("current", {}).get("keys")
        setup.change_programme(programme, values, keys, by=self.user, seen=seen)
        return Response(self.get_serializer(programme).data)


class AllLoans(mixins.ListModelMixin, mixins.RetrieveModelMixin, Scoped):
    """Every bank's loans."""

    grants = {"read": "view_insured", "reinstate": "underwrite", "claims": "handle_claims"}
    queryset = LOANS
    serializer_class = partner_api_serializers.LoanSerializer
    filterset_class = loan_tables.LoanFilters

    @base.step(base.Step, partner_api_serializers.LoanSerializer)
    def reinstate(self, request: Request, pk: str) -> Response:
        """Undo a mistaken closure: the refund is charged back, with any premiums due since."""
        pk, seen = self.get_object().pk, base.checked(base.Step(data=request.data)).get("revision")
        lifecycle.reinstate(
            Loan.objects.get(pk=pk), today=timezone.localdate(), by=self.user, seen=seen
        )
        return Response(self.get_serializer(self.get_object()).data)

    @base.step(
        request_serializers.LoanClaimReportSerializer,
        partner_api_serializers.LoanClaimSerializer,
        201,
    )
    def claims(self, request: Request, pk: str) -> Response:
        """Register a claim. It is then paid or refused under `claims/`."""
        return report_claim(
            self.get_object(), request, {"today": timezone.localdate(), "by": self.user}
        )


class LoanClaims(mixins.ListModelMixin, mixins.RetrieveModelMixin, Scoped):
    """The facts of borrowers' claims."""

    grants = {"read": "see_claimants", "write": "handle_claims"}
    queryset = REPORTS
    serializer_class = partner_api_serializers.LoanClaimSerializer
    filterset_class = claim_tables.ReportFilters

    @base.step(
        request_serializers.ClaimFactsSerializer, partner_api_serializers.LoanClaimSerializer
    )
    def facts(self, request: Request, pk: str) -> Response:
        """Correct the cause or the debt. What is payable is found again, and reserved."""
        report, given = (
            self.get_object(),
            base.checked(request_serializers.ClaimFactsSerializer(data=request.data)),
        )
        seen = given.pop("revision")
        reporting.correct(report, **given, today=timezone.localdate(), by=self.user, seen=seen)
        return Response(self.get_serializer(report).data)


class AllStatements(Months):
    """Every bank's statements."""

    grants = {"read": "record_payments"}


class Valuations(mixins.ListModelMixin, mixins.RetrieveModelMixin, base.Routes):
    """The reserve of all loans at the end of a day."""

    grants = {"read": "view_reserves", "write": "view_reserves"}
    queryset = Valuation.objects.all()
    serializer_class = ValuationSerializer

    @extend_schema(responses={201: ValuationSerializer, 202: JobSerializer})
    def create(self, request: Request) -> Response:
        """Over 10,000 certificates it is a job, whose `result.valuation` is the new one."""
        made = valuation.start(
            base.checked(self.get_serializer(data=request.data))["as_of"], by=self.user
        )
        return (
            accepted(made)
            if isinstance(made, Job)
            else Response(self.get_serializer(made).data, 201)
        )


class Bonuses(mixins.ListModelMixin, base.Routes):
    grants = {"read": "view_reserves", "write": "declare_bonuses"}
    queryset = Bonus.objects.all()
    serializer_class = BonusSerializer

    def create(self, request: Request) -> Response:
        """Declare a year's return on reserves, and the share of it kept back. It never changes."""
        given = base.checked(self.get_serializer(data=request.data))
        given |= {key: Decimal(repr(given[key])) for key in ("earned", "kept_back")}
        bonus = bonuses.declare(**given, today=timezone.localdate(), by=self.user)
        return Response(self.get_serializer(bonus).data, 201)
