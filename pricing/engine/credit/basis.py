"""The part of a basis that prices borrowers: a folder's `credit.toml` and the tables it names."""

import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from core.messages import Refusal
from pricing.engine.arrays import Floats
from pricing.engine.basis import DEATH, DEFAULT_BASIS, Range
from pricing.engine.field_types import Frozen, Ratio, Text
from pricing.engine.shipped import FOLDER, load_basis
from pricing.engine.tables import PublishedTable, read_shipped

Payment = Literal["single", "yearly", "half-yearly", "quarterly", "monthly"]
RefundMethod = Literal["reserve", "actuarial", "pro-rata", "rule-of-78", "none"]


@dataclass(frozen=True, eq=False)
class CreditLifeTable:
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
    """The loadings and limits of a basis whose manual fixes its own."""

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
    least_premium_left: Decimal
    bonus_expenses: Ratio


class Acceptance(Frozen):
    """The limits on borrowers, and the ranges of expenses. Amounts are in hryvnias."""

    limits: dict[str, Decimal]
    youngest: int
    oldest: int
    cover_ends_by: int
    cooling_off_days: int
    nil_refund: Decimal
    life_limit: Decimal
    reinsurer_limit: Decimal
    commission: Range
    admin: Range


class CreditBasis(Frozen):
    """All that prices a loan, so that a stored copy gives the same figures for ever."""

    code: str
    version: int
    currency: str
    source: Text
    rate_places: int
    refund: RefundMethod
    instalments: dict[Payment, Ratio]
    acceptance: Acceptance
    own_terms: OwnTerms | None = None
    tariffs: dict[str, TariffRules]
    tables: dict[str, PublishedTable]


@cache
def shipped_bases() -> dict[str, CreditBasis]:
    """Return the shipped bases by the code of each tariff.

    Every basis takes the home basis's rules of acceptance.
    """
    home = load_basis(DEFAULT_BASIS)
    rules_by_folder = {
        path.parent: tomllib.loads(path.read_text("utf-8"), parse_float=Decimal)
        for path in sorted(FOLDER.glob("*/credit.toml"))
    }
    acceptance = {
        **rules_by_folder[FOLDER / DEFAULT_BASIS]["acceptance"],
        "life_limit": home.underwriting.life_limits[DEATH],
        "reinsurer_limit": home.underwriting.reinsurer.standard,
        "commission": home.factors.commission,
        "admin": home.factors.admin,
    }
    bases = []
    for folder, rules in rules_by_folder.items():
        used = {name for tariff in rules["tariffs"].values() for name in tariff["tables"].values()}
        tables = {name: read_shipped(folder / f"{name}.csv") for name in sorted(used)}
        bases.append(
            CreditBasis.model_validate({**rules, "acceptance": acceptance, "tables": tables})
        )
    return {tariff: basis for basis in bases for tariff in basis.tariffs}


def basis_of(tariff: str) -> CreditBasis:
    """Return the shipped basis that has the tariff."""
    if tariff not in shipped_bases():
        raise Refusal(
            "“%(key)s” must be one of: %(allowed)s.",
            field="tariff",
            key="tariff",
            allowed=list(shipped_bases()),
        )
    return shipped_bases()[tariff]


@lru_cache(maxsize=256)
def life_table(columns: PublishedTable, factor: float = 1, extra: float = 0) -> CreditLifeTable:
    """Return the survivors and the cases of a table. One of `lx` alone loses its last age.

    A loading multiplies the cases by `factor`, and adds `extra` of those alive. The survivors
    stay as they are, so that it moves a net rate just as it moves each year's probability.
    """
    alive: NDArray[Any]
    if columns.qx:
        rates = np.array(columns.qx)
        alive = np.cumprod(np.hstack([np.ones((2, 1)), 1 - rates[:, :-1]]), axis=1)
        cases = alive * rates
    elif columns.disabled:
        alive = np.array(columns.lx)
        cases = np.array(columns.disabled)
    else:
        survivors = np.array(columns.lx)
        alive = survivors[:, :-1]
        cases = -np.diff(survivors)
    ages = int((alive > 0).all(axis=0).sum())
    loaded: NDArray[Any] = cases * factor + alive * extra
    return CreditLifeTable(columns.first, alive[:, :ages].astype(float), loaded[:, :ages])
