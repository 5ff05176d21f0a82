"""The JSON of quotes and options."""

from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request

from core.activity import approvals
from core.api import base
from core.models import Approval, User
from core.uploads import previews
from groups.census.serializers import StartField
from groups.models import Census, Option, Quote
from groups.quotes import offers
from groups.quotes import warnings as quote_warnings
from pricing.engine.field_types import Frozen
from pricing.engine.figures import Figures, GroupPrice
from pricing.engine.group.plan import Plan

IN_QUOTE = OpenApiParameter("quote_id", int, OpenApiParameter.PATH)
REVISION = OpenApiParameter(
    "revision", int, description="The quote's revision as you last read it."
)


# It takes a pydantic model, though its types do not say so.
_shaped_like: Any = extend_schema_field


def revision_asked(request: Request) -> int | None:
    """Return the revision in the query string, if there is one."""
    revision = request.query_params.get("revision")
    return None if revision is None else int(base.whole_number_field().run_validation(revision))


@_shaped_like(Plan)
class PlanField(serializers.DictField):
    """A plan file's keys. `start`, `staff` and `basis` are the quote's, and may be left out."""


class Referral(Frozen):
    row: int
    reasons: list[str]


class Exclusion(Frozen):
    row: int
    age: int
    insured: bool
    reason: str
    covers: list[str]


class Price(Figures):
    """The same as `groupcover quote --json` prints."""

    referrals: list[Referral]
    exclusions: list[Exclusion]
    warnings: list[str]


@_shaped_like(Price)
class PriceField(serializers.DictField):
    pass


def price_json(quote: Quote, plan: Plan, price: GroupPrice) -> dict[str, Any]:
    """Return a price as the API gives it, with its warnings and those of the list's file."""
    warnings = quote_warnings.warnings(
        price.figures, plan, quote.basis.rules, quote.census.salary_period
    )
    warnings += previews.findings_of(quote.census.report).cautions
    return {**price.to_json(), "warnings": warnings}


class OptionSerializer(serializers.ModelSerializer[Option]):
    plan = PlanField(source="terms")
    price = serializers.SerializerMethodField(allow_null=True)
    fault = base.MessageField(
        source="cause", allow_null=True, help_text="Why there is no price, if there is none."
    )

    class Meta:
        model = Option
        fields = ["id", "name", "plan", "price", "fault"]

    @_shaped_like(Price)
    def get_price(self, option: Option) -> dict[str, Any] | None:
        return price_json(option.quote, option.plan, option.price) if option.figures else None


class NewOptionSerializer(base.StrictSerializer):
    name = serializers.CharField(max_length=60)
    plan = PlanField()
    revision = base.revision_field(required=False)


class TrialSerializer(base.StrictSerializer):
    plan = PlanField()
    budget = base.amount_field(
        required=False, help_text="Scale the sums to the most that this buys."
    )


class TriedSerializer(serializers.Serializer[Any]):
    plan = PlanField()
    price = PriceField()


class ApprovalSerializer(serializers.ModelSerializer[Approval]):
    class Meta:
        model = Approval
        fields = [
            "state",
            "reasons",
            "requested_by",
            "requested_at",
            "request_note",
            "decided_by",
            "decided_at",
            "decision_note",
        ]


class QuoteSummarySerializer(serializers.ModelSerializer[Quote]):
    premium = base.amount_field(source="amount", allow_null=True)
    basis = serializers.CharField(source="basis.code")
    basis_version = serializers.IntegerField(source="basis.version")

    class Meta:
        model = Quote
        fields = [
            "id",
            "number",
            "version",
            "revision",
            "status",
            "employer",
            "census",
            "owner",
            "broker",
            "start",
            "staff",
            "conditions",
            "basis",
            "basis_version",
            "currency",
            "members",
            "premium",
            "offered_on",
            "valid_until",
            "accepted_option",
            "decline_reason",
        ]


class QuoteSerializer(QuoteSummarySerializer):
    contract = serializers.IntegerField(source="contract.pk", allow_null=True)
    renewal = serializers.IntegerField(source="renews.review.pk", allow_null=True, default=None)
    options = OptionSerializer(many=True)
    needs_approval = serializers.SerializerMethodField()
    approvals = serializers.SerializerMethodField()

    class Meta(QuoteSummarySerializer.Meta):
        fields = [
            *QuoteSummarySerializer.Meta.fields,
            "contract",
            "renewal",
            "needs_approval",
            "approvals",
            "options",
        ]

    def get_needs_approval(self, quote: Quote) -> bool:
        return bool(offers.unapproved(quote))

    @extend_schema_field(ApprovalSerializer(many=True))
    def get_approvals(self, quote: Quote) -> Any:
        return ApprovalSerializer(approvals.for_subject(quote), many=True).data


class QuoteDetailsSerializer(base.StrictSerializer):
    census = base.IdField(queryset=Census.objects.exclude(employer=None))
    start = StartField()
    staff = base.whole_number_field(min_value=1, required=False, allow_null=True)
    broker = serializers.CharField(max_length=200, required=False, allow_blank=True)
    conditions = serializers.CharField(max_length=2000, required=False, allow_blank=True)
    owner = base.IdField(queryset=User.objects.all(), required=False)


class NewQuoteSerializer(QuoteDetailsSerializer):
    start = StartField(
        required=False, help_text="By default the first plan's, as are `staff` and `basis`."
    )
    basis = serializers.CharField(required=False)
    options = NewOptionSerializer(many=True, required=False)


class QuoteChangeSerializer(QuoteDetailsSerializer):
    revision = base.revision_field()


class AcceptanceSerializer(base.StepSerializer):
    option = base.whole_number_field()
