"""A plan: the terms that a group asks for, as a plan file or the API gives them.

Only its shape is checked here. Ranges belong to the basis, and `terms.py` checks those.
"""

import tomllib
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError
from pydantic_core import ErrorDetails

from core.dates import add_months
from core.messages import Message, Refusal
from core.money import LARGEST_AMOUNT, round_half_up
from pricing.engine.basis import Frozen, Ratio

DEFAULT_BASIS = "ua-2023"
EARLIEST_START, LATEST_START = date(1950, 1, 1), date(2199, 12, 31)

Keys = TypeVar("Keys", bound=Frozen)

Rating = Literal["unit", "unit-by-sums", "age", "bands-5", "bands-10"]
SalaryPeriod = Literal["monthly", "yearly"]
Sex = Literal["male", "female"]
SumRule = Literal["flat", "salary_multiple", "by_category", "by_service", "census"]


def _not_yes_or_no(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError
    return value


def _a_date(value: Any) -> date:
    """Pydantic would take a number for seconds since 1970."""
    return value if isinstance(value, date) else date.fromisoformat(str(value))


def workable(value: Decimal) -> Decimal:
    """As it will be once stored as a JSON number. Exact arithmetic on 1e-999999 would never end."""
    if value and not -15 <= value.adjusted() <= 15:
        raise ValueError
    return Decimal(repr(float(value)).removesuffix(".0"))


def _to_the_kopiyka(value: Decimal) -> Decimal:
    return round_half_up(workable(value))


Day = Annotated[date, Field(ge=EARLIEST_START, le=LATEST_START), BeforeValidator(_a_date)]
Whole = Annotated[int, BeforeValidator(_not_yes_or_no)]
Number = Annotated[Ratio, AfterValidator(workable)]
Multiple = Annotated[Ratio, Field(gt=0, le=100), AfterValidator(workable)]
Amount = Annotated[
    Decimal, Field(gt=0, le=LARGEST_AMOUNT, decimal_places=2), AfterValidator(_to_the_kopiyka)
]


class ServiceBand(Frozen):
    from_years: Annotated[Whole, Field(ge=0, le=100)]
    amount: Amount


class SumInsured(Frozen):
    flat: Amount | None = None
    salary_multiple: Multiple | None = None
    by_category: dict[str, Amount] | None = None
    by_service: list[ServiceBand] | None = None
    salary_period: SalaryPeriod | None = None
    floor: Amount | None = None
    cap: Amount | None = None

    def rules_given(self) -> list[SumRule]:
        rules: list[SumRule] = ["flat", "salary_multiple", "by_category", "by_service"]
        return [rule for rule in rules if getattr(self, rule) is not None]

    @property
    def rule(self) -> SumRule:
        given = self.rules_given()
        return given[0] if given else "census"


class RateAs(Frozen):
    age: Whole
    sex: Sex


class Incapacity(Frozen):
    daily_share: Number | None = None
    waiting_days: Annotated[Whole, Field(ge=0, le=180)] | None = None
    paid_days: Annotated[Whole, Field(ge=1, le=365)] | None = None


class Plan(Frozen):
    """Make one with `parse_plan`. A key that is None takes its default from the basis."""

    start: Day
    basis: str = DEFAULT_BASIS
    months: Whole = 12
    anniversary_day: Annotated[Whole, Field(ge=29, le=31)] | None = None
    payments_per_year: Whole = 1
    occupation_group: Whole = 1
    occupation_coefficient: Number | None = None
    occupation_coefficients: dict[int, Number] = {}
    occupation_by_category: dict[str, Whole] = {}
    occupation_by_job: dict[str, Whole] = {}
    hours_per_day: Number = Decimal(24)
    hours_coefficient: Number | None = None
    adjustment: Number | None = None
    commission: Number | None = None
    admin: Number | None = None
    rating: Rating = "unit"
    rate_as: RateAs | None = None
    staff: Annotated[Whole, Field(ge=1, le=10_000_000)] | None = None
    free_cover_limit: Amount | None = None
    sum_insured: SumInsured = SumInsured()
    covers: dict[str, Multiple] = {}
    variants: dict[str, str] = {}
    incapacity: Incapacity = Incapacity()

    @property
    def end(self) -> date:
        """A renewal that starts on 28 February in place of the 29th ends on its own day again."""
        day, is_last = self.anniversary_day, (self.start + timedelta(days=1)).day == 1
        if day and not (is_last and day >= self.start.day):
            raise Refusal(
                "“anniversary_day” is for a start that a short month has moved to its last day.",
                field="anniversary_day",
            )
        return add_months(self.start, self.months, day) - timedelta(days=1)


def parse_plan(source: str | Mapping[str, Any]) -> Plan:
    """A plan from TOML text or a mapping of the same keys. An unknown key is refused."""
    return parse_as(Plan, source, Message("The plan"))


def parse_as(model: type[Keys], source: str | Mapping[str, Any], what: Message) -> Keys:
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
    return _of_its_kind(fault, key)


def _of_its_kind(fault: ErrorDetails, key: str) -> Message:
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
