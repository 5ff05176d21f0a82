"""A plan: the terms that a group asks for, as a plan file or the API gives them.

Only its shape is checked here. Ranges belong to the basis: see `factors_and_discounts`.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from core.dates import add_months
from core.messages import Message, Refusal
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.field_types import Frozen
from pricing.engine.figures import Rating
from pricing.engine.parsing import (
    Amount,
    Day,
    Multiple,
    Number,
    Sex,
    Whole,
    parse_as,
)

SalaryPeriod = Literal["monthly", "yearly"]
SumRule = Literal["flat", "salary_multiple", "by_category", "by_service", "census"]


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
        rules = self.rules_given()
        return rules[0] if rules else "census"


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
        """The last day of cover.

        A renewal that starts on 28 February in place of the 29th ends on its own day again.
        """
        day = self.anniversary_day
        starts_at_month_end = (self.start + timedelta(days=1)).day == 1
        if day and not (starts_at_month_end and day >= self.start.day):
            raise Refusal(
                "“anniversary_day” is for a start that a short month has moved to its last day.",
                field="anniversary_day",
            )
        return add_months(self.start, self.months, day) - timedelta(days=1)


def parse_plan(source: str | Mapping[str, Any]) -> Plan:
    """Return a plan from TOML text or a mapping of the same keys. An unknown key is refused."""
    return parse_as(Plan, source, Message("The plan"))
