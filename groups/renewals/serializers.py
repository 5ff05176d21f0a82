"""The JSON of renewal reviews in the API."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.activity import approvals
from core.api import base
from core.auth.access import may
from core.language_and_formats import localize
from core.messages import Message
from core.money import from_minor
from groups.models import Census, Review
from groups.models.review_json import CoverTotals, OptionFigures, ReviewFigures, YearFigures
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
        figures = analysis.for_review(review, timezone.localdate())
        with_covers = may(self.context["request"].user, "see_claim_covers")
        return _figures_json(figures, with_covers=with_covers)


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


def _figures_json(figures: ReviewFigures, *, with_covers: bool) -> dict[str, Any]:
    """Return the stored figures as the API gives them. A claim's cover is health information."""
    covers = [{"cover": cover["cover"], **_both_periods(cover)} for cover in figures["covers"]]
    claims = [_with_amounts(claim, "paid", "outstanding") for claim in figures["claims"]]
    share = figures["profit_share"]
    return {
        "as_of": figures["as_of"],
        "approvals": figures["approvals"],
        **_both_periods(figures),
        "years": [_year_json(year) for year in figures["years"]],
        "covers": covers if with_covers else [],
        "claims": claims if with_covers else [claim | {"cover": ""} for claim in claims],
        "rating": _with_amounts(figures["rating"], "actual", "expected", "pooled"),
        "chance": {
            "last_year": figures["chance"]["last_year"],
            "all_years": figures["chance"]["all_years"],
        },
        "old_premium": str(from_minor(figures["old_premium"])),
        "options": [_option_json(option) for option in figures["options"]],
        "profit_share": _with_amounts(share, *share) if share else None,
    }


def _with_amounts(values: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """Return the values, with the minor units under these keys as decimal text."""
    return {**values, **{key: str(from_minor(values[key])) for key in keys}}


def _both_periods(figures: ReviewFigures | CoverTotals) -> dict[str, Any]:
    return {
        "last_year": LossTotals(**figures["last_year"]).to_json(),
        "all_years": LossTotals(**figures["all_years"]).to_json(),
    }


def _year_json(year: YearFigures) -> dict[str, Any]:
    return {
        "number": year["number"],
        "start": year["start"],
        "end": year["end"],
        **LossTotals(**year["totals"]).to_json(),
    }


def _option_json(option: OptionFigures) -> dict[str, Any]:
    steps = dict(option["steps"])
    return {
        **_with_amounts(option, "premium", "members_loadings"),
        "steps": _with_amounts(steps, *steps),
        "tests": [
            {**test, "text": localize(Message.from_json(test["text"]))} for test in option["tests"]
        ],
    }
