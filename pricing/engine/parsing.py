"""Parses the keys of a plan, a programme or a basis, and words a fault for the user."""

import tomllib
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_core import ErrorDetails

from core.messages import Message, Refusal
from core.money import LARGEST_AMOUNT, round_half_up
from pricing.engine.field_types import Frozen, Ratio

EARLIEST_START = date(1950, 1, 1)
LATEST_START = date(2199, 12, 31)


Model = TypeVar("Model", bound=Frozen)


Sex = Literal["male", "female"]


def _refuse_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError
    return value


def _parse_date(value: Any) -> date:
    """Return an ISO date. Pydantic alone would take a number for seconds since 1970."""
    return value if isinstance(value, date) else date.fromisoformat(str(value))


def workable(value: Decimal) -> Decimal:
    """Return the number as it will be once stored in JSON.

    One of an extreme size is refused: exact arithmetic on 1e-999999 would never end.
    """
    if value and not -15 <= value.adjusted() <= 15:
        raise ValueError
    return Decimal(repr(float(value)).removesuffix(".0"))


def _to_the_kopiyka(value: Decimal) -> Decimal:
    return round_half_up(workable(value))


Day = Annotated[date, Field(ge=EARLIEST_START, le=LATEST_START), BeforeValidator(_parse_date)]
Whole = Annotated[int, BeforeValidator(_refuse_boolean)]
Number = Annotated[Ratio, AfterValidator(workable)]
Multiple = Annotated[Ratio, Field(gt=0, le=100), AfterValidator(workable)]
Amount = Annotated[
    Decimal, Field(gt=0, le=LARGEST_AMOUNT, decimal_places=2), AfterValidator(_to_the_kopiyka)
]


def parse_as(model: type[Model], source: str | Mapping[str, Any], what: Message) -> Model:
    """Return the model for TOML text or a mapping, or refuse its first fault.

    `what` names the whole, such as "The plan", in the refusal.
    """
    if isinstance(source, str):
        try:
            source = tomllib.loads(source, parse_float=Decimal)
        except tomllib.TOMLDecodeError as error:
            raise Refusal(
                "%(what)s is not valid TOML: %(cause)s.", what=what, cause=str(error)
            ) from None
    try:
        return model.model_validate(source)
    except ValidationError as error:
        fault = error.errors()[0]
        key = ".".join(str(part) for part in fault["loc"] if part != "[key]")
        raise Refusal("%(cause)s", field=key, cause=_explain(fault, key, what)) from None


def _explain(fault: ErrorDetails, key: str, what: Message) -> Message:
    if fault["type"] == "extra_forbidden":
        return Message("%(what)s has an unknown key, “%(key)s”.", what=what, key=key)
    if fault["type"] == "missing":
        return Message("%(what)s needs “%(key)s”.", what=what, key=key)
    return Message(
        "“%(key)s” cannot be %(value)s: it must be %(wanted)s.",
        key=key,
        value=str(fault["input"])[:60] or "“”",
        wanted=_wanted(fault, key),
    )


def _wanted(fault: ErrorDetails, key: str) -> Message:
    """Return what the value must be, as the end of a sentence."""
    match fault.get("ctx", {}):
        case {"gt": limit}:
            return Message("above %(limit)s", limit=limit)
        case {"ge": limit}:
            return Message("at least %(limit)s", limit=limit)
        case {"le": limit}:
            return Message("at most %(limit)s", limit=limit)
        case {"decimal_places": _}:
            return Message("an amount with at most two decimals")
        case {"expected": choices}:
            return Message("one of %(choices)s", choices=choices)
        case {"min_length": least}:
            return Message("a list of at least %(limit)s", limit=least)
        case {"max_length": most}:
            return Message("a list of at most %(limit)s", limit=most)
        case {"pattern": _} if key == "currency":
            return Message("three capital letters, such as UAH")
        case {"pattern": _}:
            return Message("up to 40 small Latin letters, digits and hyphens")
    return _wanted_type(fault, key)


def _wanted_type(fault: ErrorDetails, key: str) -> Message:
    if key in ("start", "exchange.date", "applies_from"):
        return Message("a date, such as 2027-01-01")
    kinds = {
        "int": Message("a whole number"),
        "string": Message("text in quotation marks"),
        "bool": Message("true or false"),
        "list": Message("a list"),
        "tuple": Message("a list"),
        "dict": Message("a table of keys"),
        "model": Message("a table of keys"),
    }
    return kinds.get(fault["type"].split("_")[0], Message("a number"))
