"""The JSON of renewal reviews and contract years."""

from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.activity import approvals
from core.api import base
from core.auth.access import may
from core.language import localize
from core.messages import Message
from core.money import from_minor
from groups.models import Census, Review
from groups.quotes.api.serializers import ApprovalSerializer
from groups.renewals import analysis
from pricing.engine.experience.ratios import LossTotals
from underwriting.api.serializers import LoadingSerializer


class SettingsSerializer(base.StrictSerializer):
    credibility = serializers.ChoiceField(Review.Credibility.values)
    ibnr = serializers.ChoiceField(Review.Ibnr.values)
    standard = base.whole_number_field()
    pooling_point = base.MinorUnitsField()
    profit_share = serializers.FloatField()
    expense_allowance = serializers.FloatField()
    same_business = serializers.BooleanField()
    same_covers = serializers.BooleanField(help_text="Only for an imported year.")
    revision = base.revision_field()


class ReviewSummarySerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    revision = serializers.IntegerField()
    contract = serializers.CharField(source="year.number")
    contract_year = serializers.IntegerField(source="year_id")
    anniversary = serializers.DateField(source="year.anniversary")
    stage = serializers.ChoiceField(Review.Stage.values)
    quote = serializers.IntegerField(
        source="quote_id", allow_null=True, help_text="It holds the options."
    )
    as_of = serializers.DateField(source="summary.as_of")
    approvals = serializers.ListField(source="summary.approvals", child=serializers.CharField())
    last_year = serializers.DictField(source="summary.last_year")
    all_years = serializers.DictField(source="summary.all_years")


class ReviewSerializer(ReviewSummarySerializer, SettingsSerializer):
    final_from = serializers.DateField()
    fault = base.MessageField(
        source="cause", allow_null=True, help_text="Why it opened with no terms."
    )
    conclusion = serializers.CharField()
    lapse_reason = serializers.CharField()
    next_contract = serializers.IntegerField(
        source="renewed_as.contract_id", allow_null=True, default=None
    )
    decisions = serializers.SerializerMethodField()
    figures = serializers.SerializerMethodField(
        help_text="As of today, until final terms freeze them."
    )

    @extend_schema_field(ApprovalSerializer(many=True))
    def get_decisions(self, review: Review) -> Any:
        return ApprovalSerializer(approvals.for_subject(review), many=True).data

    def get_figures(self, review: Review) -> dict[str, Any]:
        found, user = (
            analysis.for_review(review, timezone.localdate()),
            self.context["request"].user,
        )
        told = may(user, "see_claim_covers")
        covers = [{"cover": c["cover"], **_both(c)} for c in found["covers"]]
        return {
            **{key: found[key] for key in ("as_of", "approvals")},
            **_both(found),
            "years": [
                {**{k: y[k] for k in ("number", "start", "end")}, **_totals(y["totals"])}
                for y in found["years"]
            ],
            "covers": covers if told else [],
            "claims": [
                {**_amounts(c, "paid", "outstanding"), "cover": c["cover"] if told else ""}
                for c in found["claims"]
            ],
            "rating": _amounts(found["rating"], "actual", "expected", "pooled"),
            "chance": {key: found["chance"][key] for key in ("last_year", "all_years")},
            "old_premium": str(from_minor(found["old_premium"])),
            "options": [_option(option) for option in found["options"]],
            "profit_share": (share := found["profit_share"]) and _amounts(share, *share),
        }


class ListSerializer(base.StrictSerializer):
    census = base.IdField(queryset=Census.objects.exclude(employer=None))


class RequestSerializer(base.StepSerializer):
    same_members = serializers.BooleanField(
        default=False, help_text="Those in force are next year's list."
    )


class MemberTermsSerializer(base.StepSerializer):
    number = base.whole_number_field(help_text="Of the certificate in the expiring year.")
    loadings = serializers.DictField(child=LoadingSerializer(), default=dict)
    exclusion = base.text_field()


def _amounts(values: dict[str, Any], *keys: str) -> dict[str, Any]:
    return {**values, **{key: str(from_minor(values[key])) for key in keys}}


def _totals(values: dict[str, Any]) -> dict[str, Any]:
    return LossTotals(**values).to_json()


def _both(values: dict[str, Any]) -> dict[str, Any]:
    return {key: _totals(values[key]) for key in ("last_year", "all_years")}


def _option(option: dict[str, Any]) -> dict[str, Any]:
    steps = dict(option["steps"])
    return {
        **_amounts(option, "premium", "members_loadings"),
        "steps": _amounts(steps, *steps),
        "tests": [
            {**test, "text": localize(Message.from_json(test["text"]))} for test in option["tests"]
        ],
    }
