"""Statements and their lines in the API. Banks read these too."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.money import from_minor
from credit.models import Statement
from credit.statements import months
from ledger.models import Entry


class MonthFiguresSerializer(serializers.Serializer[Any]):
    premiums = base.MinorUnitsField()
    refunds = base.MinorUnitsField()
    commission = base.MinorUnitsField()
    clawback = base.MinorUnitsField()
    net_due = base.MinorUnitsField()
    opening = base.MinorUnitsField()
    received = base.MinorUnitsField()
    closing = base.MinorUnitsField()
    claims_paid = base.MinorUnitsField()


class MonthSerializer(serializers.ModelSerializer[Statement]):
    """`closed_on` is null while the month is open."""

    programme = serializers.CharField(source="programme.code")
    bank = serializers.IntegerField(source="programme.bank_id")
    currency = serializers.CharField(source="programme.account.currency")
    totals = MonthFiguresSerializer(source="figures")
    invoice = serializers.CharField(source="invoice.number", allow_null=True, default=None)

    class Meta:
        model = Statement
        fields = ["id", "bank", "programme", "month", "currency", "closed_on", "totals", "invoice"]


class MonthLineSerializer(serializers.ModelSerializer[Entry]):
    """`amount` is signed as it adds to the net due."""

    loan = serializers.IntegerField(source="loan_id")
    loan_number = serializers.CharField(source="reference")
    certificate = serializers.CharField()
    kind = serializers.SerializerMethodField()
    text = base.MessageField()
    amount = serializers.SerializerMethodField()

    class Meta:
        model = Entry
        fields = [
            *("id", "booked_on", "effective_on", "loan", "loan_number", "certificate", "cover"),
            *("kind", "text", "amount"),
        ]

    def get_kind(self, entry: Entry) -> str:
        return months.part_of(entry)

    def get_amount(self, entry: Entry) -> str:
        return str(from_minor(months.net_of(entry)))
