"""Entries, invoices and an account's statement in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.auth.access import may
from ledger.models import Entry, Invoice


class EntrySerializer(serializers.ModelSerializer[Entry]):
    amount = base.MinorUnitsField()
    text = base.MessageField()
    cover = serializers.SerializerMethodField()
    reference = serializers.SerializerMethodField()

    class Meta:
        model = Entry
        fields = [
            *("id", "account", "kind", "amount", "currency", "cover", "effective_on", "until"),
            *("booked_on", "text", "reference", "claim", "reverses"),
        ]

    def get_cover(self, entry: Entry) -> str:
        """A claim's is empty for sales staff and managers."""
        hidden = entry.claim_id and not may(self.context["request"].user, "see_claim_covers")
        return "" if hidden else entry.cover

    def get_reference(self, entry: Entry) -> str:
        """A claim payment's reference may name the claimant."""
        return "" if entry.claim_id else entry.reference


class InvoiceSerializer(serializers.ModelSerializer[Invoice]):
    amount = base.MinorUnitsField()
    text = base.MessageField()

    class Meta:
        model = Invoice
        fields = ["id", "account", "number", "text", "amount", "issued_on", "due_on", "cancels"]


class LineSerializer(serializers.Serializer[Any]):
    invoice = InvoiceSerializer()
    credited = base.MinorUnitsField()
    paid = base.MinorUnitsField()
    outstanding = base.MinorUnitsField()
    is_overdue = serializers.BooleanField()


class StatementSerializer(serializers.Serializer[Any]):
    invoiced = base.MinorUnitsField()
    received = base.MinorUnitsField()
    outstanding = base.MinorUnitsField()
    arrears = base.MinorUnitsField()
    overpaid = base.MinorUnitsField()
    lines = LineSerializer(many=True)
