from datetime import date
from typing import Any

from rest_framework import serializers

from pricing.engine import parse_plan


class StartField(serializers.DateField):
    def to_internal_value(self, value: Any) -> date:
        return parse_plan({"start": super().to_internal_value(value)}).start
