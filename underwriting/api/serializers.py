"""The JSON of cases. Only `FileSerializer` holds health information."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from core.api import base
from core.language import say
from core.models import User
from underwriting import cases, decisions, forms
from underwriting.models import Case, Decision, Evidence, GridRow, Listed, Need, Note


class LoadingSerializer(base.Strict):
    percent = serializers.DecimalField(7, 3, default=Decimal(0), coerce_to_string=False)
    per_mille = serializers.DecimalField(7, 3, default=Decimal(0), coerce_to_string=False)
    declined = serializers.BooleanField(default=False)


class TermsSerializer(serializers.ModelSerializer[Decision]):
    accepted = base.Minor()
    terms = serializers.SerializerMethodField()

    class Meta:
        model = Decision
        fields = [
            "outcome",
            "effective_on",
            "accepted",
            "accidents_only",
            "postponed_to",
            "terms",
            "made_by",
            "made_at",
        ]

    def get_terms(self, decision: Decision) -> list[str]:
        return [say(text) for text in decisions.describe(decision)]


class CaseSerializer(serializers.ModelSerializer[Case]):
    sums = serializers.DictField(child=base.Minor())
    accepted = base.Minor(help_text="The death sum in force until the decision.")
    decision = TermsSerializer(allow_null=True)

    class Meta:
        model = Case
        fields = [
            *("id", "number", "revision", "status", "purpose", "name", "age", "context", "owner"),
            *("reasons", "sums", "accepted", "currency", "starts_on", "ends_on", "opened_on"),
            *("due_on", "is_overdue", "decision"),
        ]


class FactsSerializer(base.Strict):
    yearly_income = base.Minor(required=False, allow_null=True)
    disposable_income = base.Minor(required=False, allow_null=True)
    yearly_premium = base.Minor(required=False, allow_null=True)
    partner_share = base.Minor(required=False, allow_null=True)
    waiver_years = base.whole(max_value=100, required=False)
    returns_premiums = serializers.BooleanField(required=False)
    beneficiary = serializers.ChoiceField(Case.Beneficiary.choices, required=False)
    region = base.Id(queryset=forms.listed(Listed.Kind.REGION), required=False, allow_null=True)


class NewCaseSerializer(FactsSerializer):
    purpose = serializers.ChoiceField([purpose.value for purpose in cases.ALONE])
    name = serializers.CharField(max_length=200)
    birth_date = serializers.DateField()
    tax_number = serializers.CharField(max_length=50, default="", allow_blank=True)
    company = serializers.CharField(max_length=200, default="", allow_blank=True)
    starts_on = serializers.DateField()
    years = base.whole(min_value=1, max_value=80)
    sums = serializers.DictField(child=base.Minor())


class CaseChangeSerializer(FactsSerializer):
    owner = base.Id(queryset=User.objects.all(), required=False, allow_null=True)
    revision = base.revision()


class AnswersSerializer(base.Step):
    conditions = serializers.ListField(
        child=base.Id(queryset=forms.listed(Listed.Kind.CONDITION)), default=list
    )
    other_conditions = base.text()
    family_history = base.text()
    hazards = base.text()

    def get_fields(self) -> dict[str, Any]:
        vitals = {
            key: base.whole(min_value=low, max_value=high)
            for key, (_, low, high) in forms.VITALS.items()
        }
        return {**super().get_fields(), **vitals}


class NewEvidenceSerializer(base.NotedStep):
    need = serializers.ChoiceField(Need.choices)
    outcome = serializers.ChoiceField(Evidence.Outcome.choices, default="received")
    file = serializers.FileField(required=False, allow_empty_file=True)


class NewNoteSerializer(base.Strict):
    text = serializers.CharField(max_length=2000)


class NewDecisionSerializer(base.Step):
    outcome = serializers.ChoiceField(Decision.Outcome.choices)
    effective_on = serializers.DateField(
        required=False, help_text="By default today, or the nearest day of the cover."
    )
    reason = serializers.CharField(max_length=2000)
    accepted = base.Minor(required=False)
    accidents_only = serializers.BooleanField(default=False)
    loadings = serializers.DictField(child=LoadingSerializer(), default=dict)
    exclusion = base.text()
    postponed_to = serializers.DateField(required=False)


class FindingSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    text = base.Said()
    needs = serializers.ListField(child=serializers.CharField())


class ItemSerializer(serializers.Serializer[Any]):
    need = serializers.CharField()
    state = serializers.CharField()


class ExposureSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    currency = serializers.CharField()
    sums = serializers.DictField(child=base.Minor())


class EvidenceSerializer(serializers.ModelSerializer[Evidence]):
    class Meta:
        model = Evidence
        fields = ["id", "need", "outcome", "file_name", "note", "made_by", "made_at"]


class NoteSerializer(serializers.ModelSerializer[Note]):
    class Meta:
        model = Note
        fields = ["text", "made_by", "made_at"]


class FileSerializer(serializers.Serializer[Any]):
    """Of a `Review`."""

    case = CaseSerializer()
    facts = FactsSerializer(source="case")
    sum_at_risk = base.Minor(source="facts.at_risk")
    elsewhere = ExposureSerializer(many=True)
    findings = FindingSerializer(many=True)
    items = ItemSerializer(many=True)
    answers = serializers.JSONField(source="case.answers")
    evidence = EvidenceSerializer(source="case.evidence", many=True)
    notes = NoteSerializer(source="case.notes", many=True)
    reason = serializers.CharField(source="case.decision.reason", allow_null=True)


class GridRowSerializer(base.Strict, serializers.ModelSerializer[GridRow]):
    above = base.Minor()
    revision = base.revision(required=False)

    class Meta:
        model = GridRow
        fields = ["id", "grid", "examination", "from_age", "above", "is_used", "revision"]


class ListedSerializer(base.Strict, serializers.ModelSerializer[Listed]):
    revision = base.revision(required=False)

    class Meta:
        model = Listed
        fields = ["id", "kind", "name_uk", "name_en", "is_used", "revision"]
