"""The JSON of cases. Only `FileSerializer` holds health information."""

from decimal import Decimal
from typing import Any

from rest_framework import serializers

from core.api import base
from core.language_and_formats import localize
from core.models import User
from underwriting import cases, decisions, forms
from underwriting.models import Case, Decision, Evidence, GridRow, Listed, Need, Note


class LoadingSerializer(base.StrictSerializer):
    percent = serializers.DecimalField(7, 3, default=Decimal(0), coerce_to_string=False)
    per_mille = serializers.DecimalField(7, 3, default=Decimal(0), coerce_to_string=False)
    declined = serializers.BooleanField(default=False)


class TermsSerializer(serializers.ModelSerializer[Decision]):
    accepted = base.MinorUnitsField()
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
        return [localize(text) for text in decisions.describe(decision)]


class CaseSerializer(serializers.ModelSerializer[Case]):
    sums = serializers.DictField(child=base.MinorUnitsField())
    accepted = base.MinorUnitsField(help_text="The death sum in force until the decision.")
    decision = TermsSerializer(allow_null=True)

    class Meta:
        model = Case
        fields = [
            *("id", "number", "revision", "status", "purpose", "name", "age", "context", "owner"),
            *("reasons", "sums", "accepted", "currency", "starts_on", "ends_on", "opened_on"),
            *("due_on", "is_overdue", "decision"),
        ]


class FactsSerializer(base.StrictSerializer):
    yearly_income = base.MinorUnitsField(required=False, allow_null=True)
    disposable_income = base.MinorUnitsField(required=False, allow_null=True)
    yearly_premium = base.MinorUnitsField(required=False, allow_null=True)
    partner_share = base.MinorUnitsField(required=False, allow_null=True)
    waiver_years = base.whole_number_field(max_value=100, required=False)
    returns_premiums = serializers.BooleanField(required=False)
    beneficiary = serializers.ChoiceField(Case.Beneficiary.choices, required=False)
    region = base.IdField(
        queryset=forms.listed_in_use(Listed.Kind.REGION), required=False, allow_null=True
    )


class NewCaseSerializer(FactsSerializer):
    purpose = serializers.ChoiceField([purpose.value for purpose in cases.ALONE])
    name = serializers.CharField(max_length=200)
    birth_date = serializers.DateField()
    tax_number = serializers.CharField(max_length=50, default="", allow_blank=True)
    company = serializers.CharField(max_length=200, default="", allow_blank=True)
    starts_on = serializers.DateField()
    years = base.whole_number_field(min_value=1, max_value=80)
    sums = serializers.DictField(child=base.MinorUnitsField())


class CaseChangeSerializer(FactsSerializer):
    owner = base.IdField(queryset=User.objects.all(), required=False, allow_null=True)
    revision = base.revision_field()


class AnswersSerializer(base.StepSerializer):
    conditions = serializers.ListField(
        child=base.IdField(queryset=forms.listed_in_use(Listed.Kind.CONDITION)), default=list
    )
    other_conditions = base.text_field()
    family_history = base.text_field()
    hazards = base.text_field()

    def get_fields(self) -> dict[str, Any]:
        vitals = {
            key: base.whole_number_field(min_value=low, max_value=high)
            for key, (_, low, high) in forms.VITALS.items()
        }
        return {**super().get_fields(), **vitals}


class NewEvidenceSerializer(base.NotedStepSerializer):
    need = serializers.ChoiceField(Need.choices)
    outcome = serializers.ChoiceField(Evidence.Outcome.choices, default="received")
    file = serializers.FileField(required=False, allow_empty_file=True)


class NewNoteSerializer(base.StrictSerializer):
    text = serializers.CharField(max_length=2000)


class NewDecisionSerializer(base.StepSerializer):
    outcome = serializers.ChoiceField(Decision.Outcome.choices)
    effective_on = serializers.DateField(
        required=False, help_text="By default today, or the nearest day of the cover."
    )
    reason = serializers.CharField(max_length=2000)
    accepted = base.MinorUnitsField(required=False)
    accidents_only = serializers.BooleanField(default=False)
    loadings = serializers.DictField(child=LoadingSerializer(), default=dict)
    exclusion = base.text_field()
    postponed_to = serializers.DateField(required=False)


class FindingSerializer(serializers.Serializer[Any]):
    code = serializers.CharField()
    text = base.MessageField()
    needs = serializers.ListField(child=serializers.CharField())


class ItemSerializer(serializers.Serializer[Any]):
    need = serializers.CharField()
    state = serializers.CharField()


class ExposureSerializer(serializers.Serializer[Any]):
    name = serializers.CharField(source="label")
    currency = serializers.CharField()
    sums = serializers.DictField(child=base.MinorUnitsField())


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
    sum_at_risk = base.MinorUnitsField(source="facts.at_risk")
    elsewhere = ExposureSerializer(many=True)
    findings = FindingSerializer(source="findings_with_death", many=True)
    items = ItemSerializer(many=True)
    answers = serializers.JSONField(source="case.answers")
    evidence = EvidenceSerializer(source="case.evidence", many=True)
    notes = NoteSerializer(source="case.notes", many=True)
    reason = serializers.CharField(source="case.decision.reason", allow_null=True)


class GridRowSerializer(base.StrictSerializer, serializers.ModelSerializer[GridRow]):
    above = base.MinorUnitsField()
    revision = base.revision_field(required=False)

    class Meta:
        model = GridRow
        fields = ["id", "grid", "examination", "from_age", "above", "is_used", "revision"]


class ListedSerializer(base.StrictSerializer, serializers.ModelSerializer[Listed]):
    revision = base.revision_field(required=False)

    class Meta:
        model = Listed
        fields = ["id", "kind", "name_uk", "name_en", "is_used", "revision"]
