"""Banks, programmes and tokens in the API.

Banks read `ProgrammeSerializer`, so no net rate, table or loading for expenses belongs in it.
"""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.models import Role, User
from credit.models import Bank, Programme


class ProgrammeSerializer(serializers.ModelSerializer[Programme]):
    tariff = serializers.CharField(source="terms.programme.tariff")
    loan_kind = serializers.CharField(source="terms.programme.loan_kind")
    currency = serializers.CharField(source="terms.programme.currency")
    payment = serializers.CharField(source="terms.payment")
    covers = serializers.ListField(source="terms.covers", child=serializers.CharField())
    refund = serializers.CharField(source="terms.refund")
    limit = base.MinorUnitsField(source="terms.limit", allow_null=True)
    ages = serializers.ListField(source="terms.ages", child=serializers.IntegerField())
    cooling_off_days = serializers.IntegerField(source="terms.cooling_off_days")
    waiting_months = serializers.IntegerField(source="terms.programme.waiting_months")
    suicide_months = serializers.IntegerField(source="terms.programme.suicide_months")

    class Meta:
        model = Programme
        fields = [
            *("id", "code", "name", "is_open", "tariff", "loan_kind", "currency", "payment"),
            *("covers", "refund", "limit", "ages", "cooling_off_days"),
            *("waiting_months", "suicide_months"),
        ]


class BankTokenSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(source="token_key", help_text="The token's first characters.")
    created = serializers.DateTimeField()
    expiry = serializers.DateTimeField()
    token = serializers.CharField(
        default=None, allow_null=True, help_text="Given once, when it is made."
    )


class BankSerializer(base.StrictSerializer, serializers.ModelSerializer[Bank]):
    revision = base.revision_field(required=False)
    owner = base.IdField(
        queryset=User.objects.filter(role=Role.SALES), required=False, allow_null=True
    )

    class Meta:
        model = Bank
        fields = [
            "id",
            "name",
            "code",
            "address",
            "contacts",
            "owner",
            "requests_per_minute",
            "revision",
        ]


class BankProgrammeSerializer(base.StrictSerializer, serializers.ModelSerializer[Programme]):
    revision = base.revision_field(required=False)
    keys = serializers.DictField(source="current.keys", help_text="As in a programme's file.")
    version = serializers.IntegerField(source="current.number", read_only=True)

    class Meta:
        model = Programme
        fields = ["id", "bank", "code", "name", "is_open", "keys", "version", "account", "revision"]
        read_only_fields = ["account"]
        validators: list[Any] = []
