"""What the calculator is asked. Only its shape is checked here."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from core.messages import Message
from pricing.engine.field_types import Frozen, Ratio
from pricing.engine.parsing import Amount, Number, Sex, Whole, parse_as, workable

Years = Annotated[Whole, Field(ge=0, le=120)]
Share = Annotated[Ratio, Field(ge=0, le=1), AfterValidator(workable)]


class Options(Frozen):
    """All but the life and the term. A programme reads only the keys that its kind names."""

    programme: str
    interest: Number | None = None
    currency: str | None = None
    payments_per_year: Whole = 1
    loadings: dict[str, Number] = {}
    table: str | None = None
    year: Annotated[Whole, Field(ge=1900, le=2200)] | None = None

    deferral: Years = 1
    loan_rate: Share = Decimal("0.15")
    benefit_growth: Share = Decimal(0)
    benefit_growth_years: Years | None = None
    premium_growth: Share = Decimal(0)
    premium_growth_years: Years | None = None
    guaranteed_years: Annotated[Whole, Field(ge=0, le=60)] = 0
    annuity_payments: Whole = 1
    daily_share: Annotated[Share, Field(ge=Decimal("0.001"), le=Decimal("0.01"))] = Decimal("0.002")
    waiting_days: Annotated[Whole, Field(ge=0, le=180)] = 10
    paid_days: Annotated[Whole, Field(ge=1, le=365)] = 90
    from_day: Annotated[Whole, Field(ge=1, le=365)] = 1
    share_paid: Annotated[Share, Field(gt=0)] = Decimal(1)
    month_of_use: Annotated[Whole, Field(ge=0, le=1440)] = 0
    inflation: Share = Decimal(0)
    disability_alone: bool = False
    other_age: Years | None = None
    other_sex: Sex = "female"
    spouse_share: Share = Decimal(0)


class Rider(Frozen):
    """By default it has the main programme's sum and term."""

    programme: str
    sum_insured: Amount | None = None
    years: Annotated[Years, Field(ge=1)] | None = None


class CalculationInput(Options):
    """`pay_years` 1 is a single premium. The `payer` is a policyholder who is not the insured."""

    age: Years
    sex: Sex
    years: Years | None = None
    pay_years: Annotated[Years, Field(ge=1)] | None = None
    sum_insured: Amount = Decimal(100_000)
    riders: Annotated[list[Rider], Field(max_length=12)] = []
    payer_age: Annotated[Ratio, Field(ge=0, le=120), AfterValidator(workable)] | None = None
    payer_sex: Sex = "male"
    surrender_share: Share | None = None
    grants_reserve: bool = False
    bonus_reserve: Amount | None = None
    arrears: Amount | None = None


class RateTableInput(Options):
    """With no `pay_years`, premiums are paid for the whole term."""

    ages: Annotated[list[Years], Field(min_length=1, max_length=121)] = list(range(18, 71))
    terms: Annotated[list[Years], Field(min_length=1, max_length=121)] = [5, 10, 15, 20, 25, 30]
    pay_years: Annotated[Years, Field(ge=1)] | None = None


def parse_input(keys: Mapping[str, Any]) -> CalculationInput:
    """Return the inputs for one policy, or refuse their first fault."""
    return parse_as(CalculationInput, keys, Message("The calculation"))


def parse_table(keys: Mapping[str, Any]) -> RateTableInput:
    """Return the inputs for a table of rates, or refuse their first fault."""
    return parse_as(RateTableInput, keys, Message("The calculation"))
