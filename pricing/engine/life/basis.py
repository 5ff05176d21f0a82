"""The part of a basis that prices long-term programmes."""

from decimal import Decimal
from typing import Literal

from pricing.engine.basis import Range
from pricing.engine.field_types import Frozen, Ratio, Text
from pricing.engine.tables import PublishedTable

Method = Literal["ua-2023", "ru-2018", "ru-2025"]


class Rule(Frozen):
    """A programme: the formula that `kind` names, on `table`, or on the basis's own.

    A rider's event has a flat `rate`, or the rates of the table `incidence`.
    """

    name: Text
    kind: str
    table: str | None = None
    child_table: str | None = None
    incidence: str | None = None
    rate: Ratio | None = None
    payout: Ratio | None = None
    mean_days: Ratio | None = None
    interest: Ratio | None = None
    shifts_age: bool = False


class SurrenderBand(Frozen):
    from_year: int
    low: Ratio
    high: Ratio


class AgeShift(Frozen):
    """Years that are added to the age, by year of birth from `first`."""

    first: int
    male: list[int]
    female: list[int]


class LifeBasis(Frozen):
    """The programmes, and their `method`: the manual whose formulas gross a net rate up.

    Interest is one of `interest`, by default the first; or by currency, one rate for each term.
    """

    method: Method
    table: str
    interest: list[Ratio] = []
    interest_by_term: dict[str, list[Ratio]] = {}
    instalments: dict[int, Ratio]
    loadings: dict[str, Range]
    single_loadings: dict[str, Range] = {}
    surrender: list[SurrenderBand] = []
    fully_paid_share: Ratio | None = None
    nil_surrender: Decimal = Decimal(0)
    age_shift: AgeShift | None = None
    programmes: dict[str, Rule]
    tables: dict[str, PublishedTable]
