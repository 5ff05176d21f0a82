"""The JSON of contracts, their members and their changes."""

from typing import Any

from django.utils import timezone
from rest_framework import serializers

from core.api import base
from core.language_and_formats import localize
from groups.census.serializers import FileOptionsSerializer
from groups.contracts.changes import typed_details
from groups.contracts.changes.forms import REVIEW_REASONS
from groups.contracts.cover import summaries
from groups.models import Change, Contract, Insured, Period
from groups.quotes.api.members import MemberSerializer
from groups.quotes.api.serializers import PlanField

PUBLIC_KINDS = [choice for choice in Change.Kind.choices if choice[0] != Change.Kind.INSURER]


class ContractSerializer(serializers.ModelSerializer[Contract]):
    premium = base.MinorUnitsField(help_text="All that has been charged, less refunds.")
    free_cover_limit = base.amount_field(allow_null=True)
    plan = PlanField(source="terms")

    class Meta:
        model = Contract
        fields = [
            "id",
            "number",
            "revision",
            "employer",
            "quote",
            "account",
            "owner",
            "start",
            "end",
            "cancelled_from",
            "currency",
            "premium",
            "free_cover_limit",
            "salary_period",
            "plan",
        ]


class HeldSerializer(serializers.Serializer[Any]):
    sum_insured = base.MinorUnitsField()
    rate_per_mille = serializers.FloatField()
    premium = base.MinorUnitsField(help_text="For a whole term.")


class PeriodSerializer(serializers.ModelSerializer[Period]):
    number = serializers.IntegerField(source="insured.number")
    name = serializers.CharField(source="insured.name")
    staff_number = serializers.CharField(source="insured.staff_number")
    covers = serializers.DictField(source="held", child=HeldSerializer())
    terms = serializers.SerializerMethodField()

    class Meta:
        model = Period
        fields = [
            "number",
            "name",
            "staff_number",
            "start",
            "end",
            "standing",
            "is_referred",
            "covers",
            "terms",
        ]

    def get_terms(self, period: Period) -> list[str]:
        return [localize(text) for text in summaries.summarise_cover(period.contract, period).terms]


class InsuredSerializer(serializers.ModelSerializer[Insured]):
    premium = base.MinorUnitsField()
    periods = PeriodSerializer(many=True)

    class Meta:
        model = Insured
        fields = [
            "number",
            "certificate",
            "name",
            "staff_number",
            "tax_number",
            "birth_date",
            "premium",
            "periods",
        ]


class ChangeSerializer(serializers.ModelSerializer[Change]):
    premium_change = base.MinorUnitsField(source="amount")
    reverses = serializers.IntegerField(source="reverses.number", allow_null=True)
    kind = serializers.ChoiceField(PUBLIC_KINDS, source="public_kind")
    is_by_insurer = serializers.BooleanField(help_text="Such a change cannot be reversed here.")

    class Meta:
        model = Change
        fields = [
            "number",
            "kind",
            "effective_on",
            "joiners",
            "leavers",
            "changed",
            "premium_change",
            "is_general_rise",
            "invoice",
            "reverses",
            "note",
            "made_by",
            "made_at",
            "is_by_insurer",
        ]


class CountsSerializer(serializers.Serializer[Any]):
    joiners = serializers.IntegerField()
    leavers = serializers.IntegerField()
    changed = serializers.IntegerField()
    premium_change = base.amount_field()
    details_changed = serializers.IntegerField()
    referred = serializers.IntegerField()
    not_insurable = serializers.IntegerField()
    held = serializers.IntegerField(help_text="Joiners who are held for review, with no cover.")


class NextYearSerializer(CountsSerializer):
    contract = serializers.CharField(help_text="Its number.")


class EffectSerializer(CountsSerializer):
    warnings = serializers.ListField(child=serializers.CharField())
    next_year = NextYearSerializer(
        allow_null=True, help_text="What the change does to the contract that this is renewed as."
    )
    change = serializers.IntegerField(
        allow_null=True, help_text="Its number; null if nobody was changed."
    )


class ProposalSerializer(base.NotedStepSerializer):
    dry_run = serializers.BooleanField(
        default=False, help_text="Give the effect, and store nothing."
    )


class DatedSerializer(ProposalSerializer):
    effective = serializers.DateField()


class JoinerSerializer(MemberSerializer):
    """`salary` is for the contract's `salary_period`, or a month if it has none."""

    revision = None  # type: ignore[assignment]

    class Meta(MemberSerializer.Meta):
        fields = typed_details.FIELDS
        extra_kwargs = {"sex": {"required": False}}


class EditSerializer(JoinerSerializer):
    number = base.whole_number_field(help_text="The certificate's.")

    class Meta(JoinerSerializer.Meta):
        fields = ["number", *typed_details.FIELDS]


class MemberChangesSerializer(DatedSerializer):
    joiners = JoinerSerializer(many=True, default=list)
    leavers = serializers.ListField(
        child=base.whole_number_field(), default=list, help_text="Certificate numbers."
    )
    changes = EditSerializer(many=True, default=list)


class ReviewSerializer(DatedSerializer):
    reason = serializers.ChoiceField(REVIEW_REASONS)


class NewListSerializer(FileOptionsSerializer):
    effective = serializers.DateField()
    general_rise = serializers.BooleanField(default=False)
    changes_only = serializers.BooleanField(
        default=False, help_text="Nobody leaves by being absent from the file."
    )
    same_person = serializers.ListField(
        child=base.whole_number_field(),
        required=False,
        help_text="Rows in doubt that are the member named.",
    )
    other_person = serializers.ListField(
        child=base.whole_number_field(),
        required=False,
        help_text="Rows in doubt that are someone else.",
    )
    dry_run = serializers.BooleanField(default=False)
    revision = base.revision_field(required=False)


class BatchSerializer(base.StrictSerializer):
    on = serializers.DateField()
    language = serializers.ChoiceField(["uk", "en"], required=False)


class NewClaimSerializer(base.StrictSerializer):
    cover = serializers.CharField(max_length=40)
    event_on = serializers.DateField()
    reported_on = serializers.DateField(default=timezone.localdate)
    amount = base.MinorUnitsField(
        default=None, allow_null=True, help_text="By default, all that is left of the sum."
    )
    note = base.text_field()
