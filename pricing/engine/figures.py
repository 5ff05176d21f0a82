"""What pricing a group gives: `Figures` for the group, and `MemberResults` for each person.

Both are stored with a quote, and `Figures` is the public JSON: a field may be added, with a
default, but never renamed or removed.
"""

import io
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from enum import IntEnum
from itertools import compress
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from core.money import Integers
from pricing.engine.field_types import Frozen
from pricing.engine.parsing import Sex

Rating = Literal["unit", "unit-by-sums", "age", "bands-5", "bands-10"]

REASONS = (
    "above-free-cover-limit",
    "age",
    "no-declaration",
    "small-group",
    "accumulation",
    "income-multiple",
    "reinsurer",
)
"""Why a member is referred. `MemberResults.reasons` has a bit for each: add only at the end."""


class MemberStatus(IntEnum):
    INSURED = 0
    LEFT = 1
    OUTSIDE_AGES = 2


class Factors(Frozen):
    """All that turns a yearly net rate into a gross one. `occupation` is by risk group."""

    occupation: dict[int, float]
    hours_per_day: float
    hours: float
    adjustment: float
    months: int
    payments_per_year: int
    instalment: float
    commission: float
    admin: float


class Discount(Frozen):
    factor: Literal["occupation", "hours", "adjustment"]
    risk_group: int | None = None
    value: float
    default: float


class RateClass(Frozen):
    """The holders of a cover who pay one rate."""

    risk_group: int
    from_age: int
    to_age: int
    sex: Sex | None
    members: int
    net_rate: float
    rate_per_mille: float
    sum_insured: Decimal
    premium: Decimal


class CoverFigures(Frozen):
    """With several `rates`, `rate_per_mille` is their average: premium over sum insured."""

    members: int
    net_rate: float
    rate_per_mille: float
    sum_insured: Decimal
    premium: Decimal
    share: float
    left_out: int
    mean_by_heads: float
    mean_by_sums: float
    underpriced: bool
    rates: list[RateClass]


class FreeCover(Frozen):
    """How the limit was found: `factor` x `mean_sum` = `by_formula`, and at most `cap`."""

    factor: float
    mean_sum: Decimal
    by_formula: Decimal
    cap: Decimal
    provisional: bool


class Participation(Frozen):
    staff: int
    share: float
    required: float | None
    met: bool


class Instalment(Frozen):
    due: date
    amount: Decimal


class UnderratedJob(Frozen):
    """The members with one job title who are priced below the group that it suggests."""

    job: str
    members: int
    priced_group: int
    job_group: int


class Figures(Frozen):
    members: int
    premium: Decimal
    free_cover_limit: Decimal | None
    covers: dict[str, CoverFigures]
    technical_premium: Decimal
    currency: str
    basis: str
    basis_version: int
    start: date
    end: date
    rating: Rating
    indicative: bool
    mean_age: float
    women: int
    referred: int
    left_before_start: int
    outside_ages: int
    excluded: int
    """People who lack at least one cover, those not insured at all among them."""
    factors: Factors
    instalments: list[Instalment]
    free_cover: FreeCover | None
    participation: Participation | None
    discounts: list[Discount]
    approvals: list[Literal["discount", "participation"]]
    unused_categories: list[str]
    unknown_categories: list[str] = []
    """The members' categories that the plan's groups by category do not name."""
    underrated_jobs: list[UnderratedJob] = []


@dataclass(frozen=True)
class MemberResults:
    """One entry for each person listed; amounts are in minor units.

    The last three arrays have a row for each of `covers`. `rate_class` is a position in that
    cover's `rates`, or -1 for a person who does not hold the cover.
    """

    covers: NDArray[np.str_]
    row: Integers
    age: Integers
    female: NDArray[np.bool_]
    risk_group: Integers
    standing: Integers
    reasons: Integers
    base_sum: Integers
    sums: Integers
    rate_class: Integers
    premiums: Integers

    def index_of(self, cover: str) -> int:
        """Return the cover's row in `sums`, `rate_class` and `premiums`."""
        return self.covers.tolist().index(cover)

    def to_bytes(self) -> bytes:
        buffer = io.BytesIO()
        arrays: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(self)}
        np.savez_compressed(buffer, **arrays)
        return buffer.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> "MemberResults":
        with np.load(io.BytesIO(data), allow_pickle=False) as arrays:
            return cls(**arrays)


def reason_codes(bits: int) -> list[str]:
    """Return the codes of the `REASONS` whose bits are set."""
    return [code for bit, code in enumerate(REASONS) if bits >> bit & 1]


@dataclass(frozen=True)
class GroupPrice:
    """A priced group. `figures` and `to_json()` are public; `lines` is only for the apps."""

    figures: Figures
    lines: MemberResults

    def to_json(self) -> dict[str, Any]:
        """Return the figures, with who is referred and left out. Head counts name nobody."""
        named = not self.figures.indicative
        return {
            **self.figures.model_dump(mode="json"),
            "referrals": self._referrals() if named else [],
            "exclusions": self._exclusions() if named else [],
        }

    def _referrals(self) -> list[dict[str, Any]]:
        referred = self.lines.reasons > 0
        rows = self.lines.row[referred].tolist()
        reasons = self.lines.reasons[referred].tolist()
        return [
            {"row": row, "reasons": reason_codes(bits)}
            for row, bits in zip(rows, reasons, strict=True)
        ]

    def _exclusions(self) -> list[dict[str, Any]]:
        lines = self.lines
        covers = self.lines.covers.tolist()
        lacking = lines.rate_class < 0
        return [
            {
                "row": int(lines.row[i]),
                "age": int(lines.age[i]),
                "insured": bool(lines.standing[i] == MemberStatus.INSURED),
                "reason": "left" if lines.standing[i] == MemberStatus.LEFT else "age",
                "covers": list(compress(covers, lacking[:, i].tolist())),
            }
            for i in np.flatnonzero(lacking.any(axis=0)).tolist()
        ]
