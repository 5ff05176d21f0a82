"""What the calculator's API takes."""

from typing import Any

from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from core.api import base
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.life.inputs import CalculationInput, RateTableInput

# It takes a pydantic model, though its types do not say so.
_shaped_like: Any = extend_schema_field


# Generated clients know the two inputs by these names, which the OpenAPI document takes from here.
class Asked(CalculationInput):
    __doc__ = CalculationInput.__doc__


class AskedTable(RateTableInput):
    __doc__ = RateTableInput.__doc__


@_shaped_like(Asked)
class PolicyField(serializers.DictField):
    pass


@_shaped_like(AskedTable)
class RatesField(serializers.DictField):
    pass


class OnBasis(base.StrictSerializer):
    basis = serializers.CharField(default=DEFAULT_BASIS)
    version = base.whole_number_field(
        required=False, help_text="By default, the one that applies today."
    )
    language = serializers.ChoiceField(["en", "uk"], required=False, help_text="Of a file.")


class PolicySerializer(OnBasis):
    policy = PolicyField()


class RatesSerializer(OnBasis):
    rates = RatesField()
