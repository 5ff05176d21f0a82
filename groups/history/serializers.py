"""The JSON of contract years and of their import."""

from rest_framework import serializers

from core.api import base
from core.uploads.serializers import FileOptions
from groups.models import ContractYear, HistoryFile


class YearSerializer(serializers.ModelSerializer[ContractYear]):
    currency = serializers.CharField(source="account.currency")
    total_sum_insured = base.MinorUnitsField(source="total_sum")

    class Meta:
        model = ContractYear
        fields = [
            "id",
            "number",
            "line",
            "employer",
            "contract",
            "account",
            "start",
            "end",
            "currency",
            "commission",
            "admin",
            "members",
            "total_sum_insured",
            "risk_group",
        ]


class HistorySerializer(FileOptions):
    kind = serializers.ChoiceField(HistoryFile.Kind.values)
