"""What the API of bases takes and gives."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.language_and_formats import localize
from core.messages import Message
from core.money import from_minor
from core.uploads.serializers import FileOptions
from pricing.editor.life_tables import sexes
from pricing.editor.life_tables.plausibility import MULTIPLES
from pricing.impact_json import ImpactRow, ImpactTotal
from pricing.models import BasisVersion, Draft, Edition


class BasisSerializer(serializers.ModelSerializer[BasisVersion]):
    rules = serializers.SerializerMethodField(help_text="Tables, rates, ranges and their credits.")

    class Meta:
        model = BasisVersion
        fields = ["id", "code", "version", "rules"]

    def get_rules(self, version: BasisVersion) -> dict[str, Any]:
        return version.rules.model_dump(mode="json")


class EditionSerializer(serializers.ModelSerializer[Edition]):
    currency = serializers.CharField(source="manual.currency")
    source = base.MessageField(source="manual.source")  # type: ignore[assignment]

    class Meta:
        model = Edition
        fields = [
            "id",
            "code",
            "version",
            "applies_from",
            "currency",
            "source",
            "note",
            "drafted_by",
            "approved_by",
        ]


class DraftSerializer(serializers.ModelSerializer[Draft]):
    version = serializers.IntegerField(source="manual.version")
    applies_from = serializers.DateField(source="manual.applies_from")
    impact = serializers.SerializerMethodField(
        help_text="Of the last run over the book; a change clears it."
    )

    class Meta:
        model = Draft
        fields = [
            "id",
            "revision",
            "code",
            "version",
            "status",
            "applies_from",
            "origin",
            "edition",
            "impact",
        ]

    def get_impact(self, draft: Draft) -> dict[str, Any] | None:
        if not draft.impact:
            return draft.impact
        return {
            **draft.impact,
            "rows": [_impact_row_json(row) for row in draft.impact["rows"]],
            "totals": [_impact_row_json(row) for row in draft.impact["totals"]],
        }


class NewDraftSerializer(base.StrictSerializer):
    origin = base.IdField(
        queryset=Edition.objects.all(), required=False, help_text="The edition to copy."
    )
    basis = serializers.DictField(
        required=False, help_text="Or a whole basis, as `file/` gives it."
    )
    code = serializers.CharField(default="", help_text="A new one makes a basis of your own.")


class ChangesSerializer(base.StrictSerializer):
    changes = serializers.DictField(help_text="By dotted keys of `file/`. `null` removes one.")
    revision = base.revision_field()


class TableSerializer(FileOptions):
    name = serializers.CharField()
    revision = base.revision_field(required=False)
    part = serializers.CharField(
        required=False, help_text="The year, or other part, of a file that holds several tables."
    )
    rates_per = serializers.ChoiceField(
        list(MULTIPLES), required=False, help_text="For rates whose heading gives no unit."
    )
    use_for = serializers.ChoiceField(
        list(sexes.USES),
        required=False,
        help_text="With one sex, the table keeps its rates for the other.",
    )
    answer = None  # type: ignore[assignment]
    skip_bad_rows = None  # type: ignore[assignment]


def _impact_row_json(stored: ImpactRow | ImpactTotal) -> dict[str, Any]:
    """Return a stored row with its amounts as decimal strings, and its fault in words."""
    row: dict[str, Any] = dict(stored)
    for key in ("before", "after"):
        if row[key] is not None:
            row[key] = str(from_minor(row[key]))
    if row.get("fault"):
        row["fault"] = localize(Message.from_json(row["fault"]))
    return row
