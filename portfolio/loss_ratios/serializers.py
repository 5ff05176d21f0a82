"""The claims behind a loss ratio, in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base


class IncurredSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    number = serializers.CharField()
    account = serializers.IntegerField()
    cover = serializers.CharField(help_text="Empty for sales staff and managers.")
    event_on = serializers.DateField()
    reported_on = serializers.DateField()
    paid = base.MinorUnitsField()
    outstanding = base.MinorUnitsField()
