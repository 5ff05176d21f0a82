from typing import Any

from rest_framework import serializers

from core.api import base
from core.language import localize
from core.messages import Message
from core.money import from_minor
from core.uploads.serializers import FileOptions
from pricing.editor.life_tables import sexes
from pricing.editor.life_tables.plausibility import MULTIPLES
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
        def plain(row: dict[str, Any]) -> dict[str, Any]:
            amounts = {
                key: None if row[key] is None else str(from_minor(row[key]))
                for key in ("before", "after")
            }
            fault = {"fault": localize(Message.from_json(row["fault"]))} if row.get("fault") else {}
            return {**row, **amounts, **fault}

        found = draft.impact
        return found and {
            **found,
            **{key: list(map(plain, found[key])) for key in ("rows", "totals")},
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
