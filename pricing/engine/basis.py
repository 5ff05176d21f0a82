"""A tariff basis: every table, rate, range and limit that a price depends on."""

from collections.abc import Container
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Self

from pydantic import model_validator

from core.messages import Refusal
from core.money import exact
from pricing.engine.field_types import Frozen, Probability, Ratio, Text
from pricing.engine.renewal_rules import ExperienceRules

DEATH = "death"
DEFAULT_BASIS = "ua-2023"


class RateTable(Frozen):
    """Yearly probabilities by age. A table for both sexes holds the same column twice."""

    ages: list[int]
    male: list[Probability]
    female: list[Probability]

    @model_validator(mode="after")
    def _has_no_gaps(self) -> Self:
        first = min(self.ages, default=-1)
        expected = list(range(first, first + len(self.male)))
        if first < 0 or self.ages != expected or len(self.female) != len(self.male):
            raise ValueError("a table needs one row for each age, in order")
        return self

    def rate(self, age: int, *, female: bool) -> Fraction:
        """Return the exact yearly probability. An age outside the table is refused."""
        if not self.ages[0] <= age <= self.ages[-1]:
            raise Refusal(
                "Age %(age)s is outside the table, which runs from %(first)s to %(last)s.",
                age=age,
                first=self.ages[0],
                last=self.ages[-1],
            )
        rates = self.female if female else self.male
        return exact(rates[age - self.ages[0]])


class Range(Frozen):
    """The values allowed. One other than the default must be at least `gap` away from it."""

    low: Ratio
    high: Ratio
    default: Ratio
    gap: Ratio | None = None


class HoursRange(Range):
    from_hours: int


class Variant(Frozen):
    code: str
    name: Text
    rate: Ratio
    payout: Ratio | None = None


class DailyBenefit(Frozen):
    mean_days: int
    share: Range
    waiting_days: int
    paid_days: int


class Cover(Frozen):
    """A risk that is rated by a `table`, a flat `rate`, or one of several flat `variants`.

    An `accelerated` one is paid out of the death sum.
    """

    name: Text
    source: str
    ages: tuple[int, int]
    table: str | None = None
    rate: Ratio | None = None
    variants: list[Variant] = []
    daily: DailyBenefit | None = None
    excludes: list[str] = []
    accident: bool = False
    accelerated: bool = False


class FactorRules(Frozen):
    occupation: dict[int, Range]
    hours: list[HoursRange]
    adjustment: Range
    commission: Range
    admin: Range
    instalments: dict[int, Ratio]
    longest_term_months: int


class FreeCoverCap(Frozen):
    from_members: int
    amount: Decimal
    provisional: bool = False


class ParticipationBand(Frozen):
    from_staff: int
    share: Ratio


class AcceptanceRules(Frozen):
    oldest_without_evidence: int
    free_cover_per_member: Ratio
    free_cover_caps: list[FreeCoverCap]
    participation: list[ParticipationBand]
    sums_warning: Ratio
    offer_days: int
    free_rise: Ratio
    invoice_days: int


class ReinsurerLimits(Frozen):
    standard: Decimal
    loaded: Decimal
    most_percent: Ratio
    most_per_mille: Ratio


class FinancialEvidence(Frozen):
    form_from: Decimal
    proof_over: Decimal


class UnderwritingRules(Frozen):
    """The limits on one life, and when evidence is needed.

    The evidence grids are in hryvnias, of which `grid_rate` make a unit of the currency.
    """

    grid_rate: Ratio = Decimal(1)
    life_limits: dict[str, Decimal]
    oldest_for_income: int
    income_multiples: dict[int, int]
    reinsurer: ReinsurerLimits
    premium_to_income: Ratio
    key_person_years: int
    key_person_incomes: int
    security_over: Decimal
    security_premium_from: Decimal
    evidence_days: int
    minor_conditions: int
    financial: dict[str, FinancialEvidence]
    normal: dict[str, tuple[Ratio, Ratio]]

    def income_multiple(self, age: int) -> int | None:
        """Return the most sum at risk for each unit of yearly income; None if it is a judgement."""
        first = max(start for start in self.income_multiples if start <= max(age, 0))
        return self.income_multiples[first] if age <= self.oldest_for_income else None


class Basis(Frozen):
    """The part of a tariff basis that prices groups. Get one from `load_basis`."""

    code: str
    version: int
    currency: str
    applies_from: date
    source: str
    sources: dict[str, Text]
    tables: dict[str, RateTable]
    covers: dict[str, Cover]
    factors: FactorRules
    acceptance: AcceptanceRules
    underwriting: UnderwritingRules
    experience: ExperienceRules = ExperienceRules()

    def in_order(self, codes: Container[str]) -> list[str]:
        """Return the cover codes in the basis's order."""
        return [code for code in self.covers if code in codes]
