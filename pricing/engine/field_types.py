"""The base model and the field types that the engine's pydantic models share."""

from decimal import Decimal
from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

Text = dict[str, str]
"""One wording for each language code."""

Ratio = Annotated[Decimal, PlainSerializer(float, return_type=float, when_used="json")]
"""Exact in code, and a number in JSON, where only amounts are strings."""

Probability = Annotated[float, Field(ge=0, le=1)]


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
