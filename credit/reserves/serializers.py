"""Valuations and bonuses in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base
from credit.models import Bonus, Valuation
from pricing.engine.credit.programme import CURRENCIES


class ValuationRowSerializer(serializers.Serializer[Any]):
    bank = serializers.CharField(required=False)
    programme = serializers.CharField(required=False)
    currency = serializers.CharField()
    certificates = serializers.IntegerField()
    sum_insured = base.MinorUnitsField()
    benefit = base.MinorUnitsField()
    reserve = base.MinorUnitsField()
    refund = base.MinorUnitsField()


class ValuationSerializer(base.StrictSerializer, serializers.ModelSerializer[Valuation]):
    rows = ValuationRowSerializer(many=True, read_only=True)

    class Meta:
        model = Valuation
        fields = ["id", "as_of", "rows", "made_at"]
        read_only_fields = ["made_at"]


class BonusSerializer(base.StrictSerializer, serializers.ModelSerializer[Bonus]):
    currency = serializers.ChoiceField(CURRENCIES)
    earned = serializers.FloatField(min_value=0, max_value=1)
    kept_back = serializers.FloatField(min_value=0, max_value=1)

    class Meta:
        model = Bonus
        fields = ["id", "year", "currency", "earned", "kept_back", "declared_on"]
        read_only_fields = ["declared_on"]
        validators: list[Any] = []
