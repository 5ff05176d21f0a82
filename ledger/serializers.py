"""The fields of a payment in the API, whether it is received or paid on a claim."""

from django.utils import timezone
from rest_framework import serializers

from core.api import base


class PaymentSerializer(base.StrictSerializer):
    amount = base.MinorUnitsField()
    on = serializers.DateField(default=timezone.localdate)
    reference = serializers.CharField(max_length=100, default="", allow_blank=True)
