"""What a programme's formula is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from core.messages import Refusal
from core.money import Integers
from pricing.engine import tables
from pricing.engine.arrays import Floats
from pricing.engine.life.basis import LifeBasis, Rule
from pricing.engine.life.inputs import Options
from pricing.engine.life.survival import Amount, Life, Stream, Years
from pricing.engine.tables import PublishedTable

ADULT = 18
SHORTEST_LIFE = 85
Unit = Literal["sum", "income", "daily", "cost", "main-premium", "other-premiums"]
Loaded = Literal["main", "refund", "rider", "waiver", "annuity", "not"]


@dataclass
class Policies:
    """Policies of one programme at one interest: ages `x`, terms `n` and years of payment `m`."""

    basis: LifeBasis
    rule: Rule
    options: Options
    interest: float
    x: Integers
    female: NDArray[np.bool_]
    n: Integers
    m: Integers
    used: dict[str, PublishedTable] = field(default_factory=dict)

    @property
    def k(self) -> int:
        """The payments a year that are valued.

        Only one method values instalments exactly; the others have a factor for them.
        """
        return self.options.payments_per_year if self.basis.method == "ru-2018" else 1

    def table(self, name: str) -> PublishedTable:
        """Return a table of the basis, and note it as `used`."""
        if name not in self.basis.tables:
            raise Refusal(
                "“%(programme)s” needs the table “%(table)s”, which this basis lacks."
                " An actuary can upload it.",
                programme=self.rule.name,
                table=name,
            )
        self.used[name] = self.basis.tables[name]
        return self.used[name]

    @cached_property
    def own_table(self) -> PublishedTable:
        return self.table(self.options.table or self.rule.table or self.basis.table)

    def on(self, table: PublishedTable) -> Life:
        """Return these lives on a table."""
        row = self.female.astype(np.int64)
        is_uniform = self.basis.method == "ru-2025"
        return Life(tables.leaving(table), row, self.x + self._shift, self.interest, is_uniform)

    @cached_property
    def life(self) -> Life:
        """The insured lives. A child is on the children's table for as long as it runs."""
        life = self.on(self.own_table)
        if not (self.rule.child_table and (self.x < ADULT).any()):
            return life
        young = tables.leaving(self.table(self.rule.child_table))
        q = np.vstack([life.q, np.where(np.isnan(young), life.q, young)])
        return replace(life, q=q, row=life.row + 2 * (self.x < ADULT))

    @cached_property
    def lifelong(self) -> Life:
        """The lives for lifelong cover: everyone alive at the table's last age dies that year."""
        life = self.on(self.own_table)
        if (last := int(tables.oldest(self.own_table).min())) < SHORTEST_LIFE:
            raise Refusal(
                "“%(programme)s” runs for life, and its table ends at age %(age)s.",
                field="table",
                programme=self.rule.name,
                age=last,
            )
        is_past = np.arange(life.q.shape[1]) >= tables.oldest(self.own_table)[..., None]
        return replace(life, q=np.where(is_past, 1, life.q))

    @property
    def years_left(self) -> Integers:
        """The years from each entry age to the end of the table."""
        return tables.oldest(self.own_table)[self.female.astype(int)] + 1 - self.x - self._shift

    @property
    def rates(self) -> Floats | float:
        """The yearly chance of a rider's event."""
        if self.rule.incidence:
            return tables.rates(self.table(self.rule.incidence))
        if self.rule.rate is None:
            raise Refusal("“%(programme)s” has no rate in this basis.", programme=self.rule.name)
        return float(self.rule.rate * (1 if self.rule.payout is None else self.rule.payout))

    def death(
        self, first: Years, last: Years, amount: Amount = 1, life: Life | None = None
    ) -> Stream:
        """Return a benefit on death. `ua-2023` pays at the year's end, and the others at once."""
        life = life or self.life
        timing = 1 if self.basis.method == "ua-2023" else life.at_once
        return life.on_leaving(first, last, amount, timing=timing)

    def premiums(self, life: Life | None = None, amount: Amount = 1) -> Stream:
        """Return a yearly amount that is paid while alive, for the years of payment."""
        return (life or self.life).while_alive(0, self.m, amount, k=self.k)

    def premiums_paid(self, years: Integers) -> Floats:
        """Return how many yearly premiums have been paid by each policy year, from 0."""
        return np.minimum(years + 1.0, self.m[..., None])

    def other_life(self, life: Life) -> Life:
        """Return a spouse or a child, on the same table."""
        age = self.options.other_age
        row = int(self.options.other_sex == "female")
        if age is None:
            raise Refusal(
                "“%(programme)s” needs the second life's age.",
                field="other_age",
                programme=self.rule.name,
            )
        return replace(life, row=np.full_like(self.x, row), at=np.full_like(self.x, age))

    @cached_property
    def _shift(self) -> Integers | int:
        """The years added to each age. An unlisted birth year is sent outside every table."""
        shift = self.basis.age_shift
        year = self.options.year
        if not (self.rule.shifts_age and shift):
            return 0
        born = (year or 0) - self.x - shift.first
        is_listed = (born >= 0) & (born < len(shift.male))
        if not is_listed.any():
            raise Refusal(
                "The age shift is known only for those born from %(first)s to %(last)s.",
                field="age",
                first=shift.first,
                last=shift.first + len(shift.male) - 1,
            )
        years = np.array([shift.male, shift.female])[self.female.astype(int), born * is_listed]
        return np.where(is_listed & (self.x + years >= 0), years, tables.OLDEST + 2)


@dataclass(frozen=True)
class Design:
    """The payments of a programme.

    `benefits` are for a unit of sum; `premiums` and `refunds`, for a unit of yearly premium.

    `of_main` is a share of the main premium that the rider also costs, before its loading.
    `gross_factor` multiplies the gross rate.
    """

    benefits: Sequence[Stream]
    premiums: Stream
    refunds: Sequence[Stream] = ()
    of_main: Floats | float = 0
    gross_factor: Floats | float = 1


@dataclass(frozen=True)
class ProgrammeKind:
    """A programme's formula, and the rules for using it.

    `term` is the years asked for, the years of payment, all of life, or a deferral. `loaded` names
    the formula of its gross rate, and `options` the keys that it reads. One that `saves` builds a
    reserve to surrender. Its `companion` is a rider that it always has.
    """

    design: Callable[[Policies], Design]
    role: Literal["main", "rider", "either"] = "rider"
    unit: Unit = "sum"
    term: Literal["asked", "paying", "life", "to-100", "deferral"] = "asked"
    paid: Literal["any", "single", "regular"] = "any"
    loaded: Loaded = "main"
    saves: bool = False
    options: tuple[str, ...] = ()
    needs_payer: bool = False
    companion: str = ""

    @property
    def is_lifelong(self) -> bool:
        return self.term in ("life", "to-100")

    @property
    def is_on_premiums(self) -> bool:
        return self.unit in ("main-premium", "other-premiums")
