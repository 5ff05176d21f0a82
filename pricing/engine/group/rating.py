"""One cover priced for its holders, by any of the five ways of rating.

People of one age and sex share a table rate, so means are taken over those few cells in exact
fractions, and only the last step, sum x rate, touches every person.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from core.messages import Refusal
from core.money import Integers, exact, from_minor, multiply, round_half_up, total
from pricing.engine.arrays import Flags
from pricing.engine.basis import Basis
from pricing.engine.figures import CoverFigures, Factors, RateClass
from pricing.engine.group.factors_and_discounts import loading
from pricing.engine.group.net_rates import net_rate
from pricing.engine.group.plan import Plan
from pricing.engine.parsing import Sex

BAND_YEARS = {"bands-5": 5, "bands-10": 10}
RATE_PLACES = 4
NET_PLACES = 10
RATE_UNITS = 1000 * 10**RATE_PLACES

Pool = tuple[int, int, Sex | None]
"""The ages (first, last) and the sex of holders who share a net rate."""


@dataclass(frozen=True)
class Holders:
    """The people who hold one cover, and their sums."""

    age: Integers
    female: Flags
    risk_group: Integers
    sums: Integers


@dataclass(frozen=True)
class Cell:
    """The holders of one age and sex."""

    age: int
    female: bool
    members: int
    sum_insured: int
    rate: Fraction

    @property
    def amount(self) -> Decimal:
        return from_minor(self.sum_insured)


def cells_of(holders: Holders, basis: Basis, plan: Plan, code: str) -> list[Cell]:
    """Return a cell for each age and sex that has holders."""
    cell_numbers = holders.age * 2 + holders.female
    counts = np.bincount(cell_numbers)
    sums = np.zeros(len(counts), dtype=np.int64)
    np.add.at(sums, cell_numbers, holders.sums)
    cells = []
    for number in np.flatnonzero(counts).tolist():
        age = number // 2
        female = bool(number % 2)
        rate = net_rate(basis, plan, code, age=age, female=female)
        cells.append(Cell(age, female, int(counts[number]), int(sums[number]), rate))
    return cells


def mean_rate(cells: Iterable[Cell], *, by_sums: bool = False) -> Fraction:
    """Return the mean table rate, weighted by heads or by sums."""
    weighted = [(cell.sum_insured if by_sums else cell.members, cell.rate) for cell in cells]
    total_weight = sum(weight for weight, _ in weighted)
    return sum((weight * rate for weight, rate in weighted), Fraction(0)) / (total_weight or 1)


def gross_per_mille(net: Fraction, factors: Factors, risk_group: int) -> Decimal:
    """Return the gross rate as it is printed: per mille, to 4 decimals."""
    return round_half_up(net * loading(factors, risk_group) * 1000, RATE_PLACES)


def pool_of(cell: Cell, basis: Basis, plan: Plan, code: str) -> Pool:
    """Return the pool that the plan's way of rating puts a cell in."""
    cover = basis.covers[code]
    first, last = cover.ages
    if cover.table and not plan.rate_as:
        if plan.rating == "age":
            return cell.age, cell.age, "female" if cell.female else "male"
        if width := BAND_YEARS.get(plan.rating):
            start = cell.age // width * width
            return max(start, first), min(start + width - 1, last), None
    return first, last, None


def pooled_rate(cells: list[Cell], basis: Basis, plan: Plan, code: str) -> Fraction:
    """Return the net rate that the holders in one pool are charged."""
    mean = mean_rate(cells, by_sums=plan.rating == "unit-by-sums")
    if not plan.rate_as:
        return mean
    cover = basis.covers[code]
    try:
        rate = net_rate(
            basis, plan, code, age=plan.rate_as.age, female=plan.rate_as.sex == "female"
        )
    except Refusal as refusal:
        raise Refusal(
            "%(cover)s: %(cause)s", field="rate_as", cover=cover.name, cause=refusal.message
        ) from None
    if rate < mean:
        raise Refusal(
            "The rate for “%(cover)s” at that age and sex, %(rate)s, is below the group's mean,"
            " %(mean)s. Choose a higher age.",
            field="rate_as",
            cover=cover.name,
            rate=round_half_up(rate, 6),
            mean=round_half_up(mean, 6),
        )
    return rate


class RatedCover:
    """A cover's holders sorted into classes, each with one net rate and one risk group."""

    def __init__(self, holders: Holders, basis: Basis, plan: Plan, code: str) -> None:
        self.holders = holders
        self.basis = basis
        self.plan = plan
        self.cells = cells_of(holders, basis, plan, code)
        pooled: dict[Pool, list[Cell]] = defaultdict(list)
        for cell in self.cells:
            pooled[pool_of(cell, basis, plan, code)].append(cell)
        self.pools = list(pooled)
        self.net_rates = [pooled_rate(cells, basis, plan, code) for cells in pooled.values()]

        pool_at = np.zeros((basis.covers[code].ages[1] + 1, 2), dtype=np.int64)
        for position, cells in enumerate(pooled.values()):
            for cell in cells:
                pool_at[cell.age, int(cell.female)] = position
        # Each class is a risk group and a pool, which `key` packs into one number.
        key = holders.risk_group * len(pooled) + pool_at[holders.age, holders.female.astype(int)]
        keys, self.rate_class = np.unique(key, return_inverse=True)
        self.classes = [divmod(packed, len(pooled)) for packed in keys.tolist()]

    def gross_rates(self, factors: Factors) -> list[Decimal]:
        return [
            gross_per_mille(self.net_rates[pool], factors, group) for group, pool in self.classes
        ]

    def premiums(self, factors: Factors) -> Integers:
        """Return each holder's sum x the printed rate, rounded for each person."""
        units = [int(rate.scaleb(RATE_PLACES)) for rate in self.gross_rates(factors)]
        rates = np.array(units, dtype=np.int64)[self.rate_class]
        return multiply(self.holders.sums, rates, RATE_UNITS)

    def figures(
        self, factors: Factors, premiums: Integers, *, share: Decimal, left_out: int
    ) -> CoverFigures:
        rates = [
            self._class_figures(position, rate, premiums)
            for position, rate in enumerate(self.gross_rates(factors))
        ]
        sums = total(self.holders.sums)
        premium = total(premiums)
        by_heads = mean_rate(self.cells)
        by_sums = mean_rate(self.cells, by_sums=True)
        one_pool = len(self.pools) == 1
        average = round_half_up(Fraction(premium * 1000, sums or 1), RATE_PLACES)
        tolerance = 1 + exact(self.basis.acceptance.sums_warning)
        by_heads_alone = self.plan.rating == "unit" and not self.plan.rate_as
        return CoverFigures(
            members=len(self.holders.age),
            net_rate=_printed_net_rate(self.net_rates[0] if one_pool else by_heads),
            rate_per_mille=rates[0].rate_per_mille if len(rates) == 1 else float(average),
            sum_insured=from_minor(sums),
            premium=from_minor(premium),
            share=float(share),
            left_out=left_out,
            mean_by_heads=_printed_net_rate(by_heads),
            mean_by_sums=_printed_net_rate(by_sums),
            underpriced=by_heads_alone and by_sums > by_heads * tolerance,
            rates=rates,
        )

    def _class_figures(self, position: int, rate: Decimal, premiums: Integers) -> RateClass:
        group, pool = self.classes[position]
        first, last, sex = self.pools[pool]
        inside = self.rate_class == position
        return RateClass(
            risk_group=group,
            from_age=first,
            to_age=last,
            sex=sex,
            members=int(inside.sum()),
            net_rate=_printed_net_rate(self.net_rates[pool]),
            rate_per_mille=float(rate),
            sum_insured=from_minor(total(self.holders.sums[inside])),
            premium=from_minor(total(premiums[inside])),
        )


def _printed_net_rate(rate: Fraction) -> float:
    return float(round_half_up(rate, NET_PLACES))
