"""The part of a basis that prices borrowers: a folder's `credit.toml` and the tables it names."""

import csv
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.messages import Refusal
from pricing.engine.basis import Frozen, Ratio, Text
from pricing.engine.shipped import FOLDER

Floats = NDArray[np.float64]
Payment = Literal["single", "yearly", "half-yearly", "quarterly", "monthly"]
RefundMethod = Literal["reserve", "actuarial", "pro-rata", "rule-of-78", "none"]


@dataclass(frozen=True, eq=False)
class LifeTable:
    """Those `alive` at each age from `first`, and the `cases` among them. Row 1 is for women."""

    first: int
    alive: Floats
    cases: Floats

    @property
    def last(self) -> int:
        return self.first + int(self.alive.shape[1]) - 1


class FixedSchedule(Frozen):
    """A benefit that follows a loan at `loan_rate` for each `for_months`, whatever the real one."""

    per_year: int
    loan_rate: Ratio
    for_months: int


class TariffRules(Frozen):
    payments: list[Payment]
    interest: list[Ratio]
    rider_interest: Ratio | None = None
    months: tuple[int, int] = (1, 600)
    whole_years: bool = False
    paying_share: Ratio = Decimal(1)
    tables: dict[str, str]
    schedule: FixedSchedule | None = None


class OwnTerms(Frozen):
    """Of a basis whose manual fixes its own loadings and limits."""

    benefit_factor: Ratio
    yearly_expenses: Ratio
    loading: Ratio
    surrender_share: Ratio
    pledge_clause: Ratio
    oldest_without_medical: int
    oldest: int
    cover_ends_by: int
    least_sum: Decimal
    medical_over: Decimal


class Acceptance(Frozen):
    limits: dict[str, Decimal]
    youngest: int
    oldest: int
    cover_ends_by: int
    cooling_off_days: int
    nil_refund: Decimal


class CreditBasis(Frozen):
    code: str
    currency: str
    source: Text
    rate_places: int
    refund: RefundMethod
    instalments: dict[Payment, Ratio]
    acceptance: Acceptance | None = None
    own_terms: OwnTerms | None = None
    tariffs: dict[str, TariffRules]


@cache
def _bases() -> dict[str, CreditBasis]:
    """By the code of each tariff."""
    texts = (path.read_text("utf-8") for path in sorted(FOLDER.glob("*/credit.toml")))
    bases = [CreditBasis.model_validate(tomllib.loads(t, parse_float=Decimal)) for t in texts]
    return {tariff: basis for basis in bases for tariff in basis.tariffs}


def basis_of(tariff: str) -> CreditBasis:
    if tariff not in _bases():
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.",
            field="tariff",
            key="tariff",
            allowed=list(_bases()),
        )
    return _bases()[tariff]


def home_acceptance() -> Acceptance:
    return next(basis.acceptance for basis in _bases().values() if basis.acceptance)


@cache
def load_table(basis: str, name: str) -> LifeTable:
    """From `qx`; from `lx` and `disabled`; or from `lx` alone, which loses its last age."""
    rows = list(csv.DictReader((FOLDER / basis / f"{name}.csv").read_text("utf-8").splitlines()))

    def column(key: str) -> Floats | None:
        keys = [key, key] if key in rows[0] else [f"{key}_male", f"{key}_female"]
        return np.array([[float(r[k]) for r in rows] for k in keys]) if keys[0] in rows[0] else None

    alive, cases = column("lx"), column("disabled")
    if (rates := column("qx")) is not None:
        alive = np.cumprod(np.hstack([np.ones((2, 1)), 1 - rates[:, :-1]]), axis=1)
        cases = alive * rates
    assert alive is not None, f"{name} has neither lx nor qx"
    if cases is None:
        alive, cases = alive[:, :-1], -np.diff(alive)
    ages = int((alive > 0).all(axis=0).sum())
    return LifeTable(int(rows[0]["age"]), alive[:, :ages], cases[:, :ages])
