"""Lives under a yearly decrement, and the payments that hang on them.

Arrays broadcast to a place for each policy. What needs an age that a table lacks is NaN.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from core.money import Integers
from pricing.engine.arrays import Floats

_WIDTH = 320
Years = Integers | int
Amount = float | NDArray[Any] | Callable[[Integers], NDArray[Any]]
"""For each policy; or from the policy years 0, 1, 2…, with a row for each policy."""


@dataclass(frozen=True)
class Life:
    """Lives on a table. `q` has rows of yearly chances of leaving.

    Each policy is in its `row`, `at` its column.

    Within a year, deaths are uniform if `is_uniform`, and otherwise the force is constant.
    """

    q: Floats
    row: Integers
    at: Integers
    interest: float
    is_uniform: bool = False

    @cached_property
    def survivors(self) -> Floats:
        """l(x), from 1 at the table's first age."""
        is_before = np.logical_and.accumulate(np.isnan(self.q), axis=1)
        alive = np.ones(self.q.shape)
        np.where(is_before, 1, 1 - self.q)[:, :-1].cumprod(axis=1, out=alive[:, 1:])
        alive[is_before] = np.nan
        return alive

    @cached_property
    def discount(self) -> Floats:
        return (1 + self.interest) ** -np.arange(self.q.shape[1], dtype=float)

    @cached_property
    def living(self) -> Floats:
        """D(x): the survivors, discounted to age 0."""
        return _padded(np.where(self.survivors > 0, self.survivors * self.discount, np.nan))

    @cached_property
    def origin(self) -> Integers:
        """Each policy's place at entry, in a padded column that is read as one long row."""
        return self.row * _WIDTH + np.minimum(self.at, self.q.shape[1])

    @cached_property
    def entering(self) -> Floats:
        """D(x) at each policy's entry."""
        return self.living.take(self.origin)

    @property
    def v(self) -> float:
        return 1 / (1 + self.interest)

    @property
    def at_once(self) -> float:
        """i / ln(1 + i): for a benefit that is paid on the event, not at the year's end."""
        return self.interest / math.log1p(self.interest) if self.interest else 1

    def also(self, rates: Floats | float) -> "Life":
        """Return these lives under a second decrement too."""
        return replace(self, q=1 - (1 - self.q) * (1 - rates))

    def only(self, rates: Floats | float) -> "Life":
        """Return these lives under another decrement alone."""
        return replace(self, q=np.zeros(self.q.shape) + rates)

    @cached_property
    def certain(self) -> "Life":
        """Lives that never leave, for payments that are certain."""
        nothing = np.zeros_like(self.at)
        return replace(self, q=np.zeros((1, self.q.shape[1])), row=nothing, at=nothing)

    def later(self, years: Years) -> "Life":
        return replace(self, at=self.at + years)

    def by_policy_year(self) -> "Life":
        """Return the lives with a row for each policy, so that they can be joined with others."""
        width = self.q.shape[1]
        (row, at) = np.broadcast_arrays(self.row, self.at)
        q = self.q[row[..., None], np.minimum(at[..., None] + np.arange(width), width - 1)]
        places = np.arange(at.size).reshape(at.shape)
        return replace(self, q=q.reshape(-1, width), row=places, at=0 * places)

    def within(self, part: float) -> Floats:
        """Return the survivors, that part of a year after each age."""
        if not part:
            return self.survivors
        return self.survivors * (1 - self.q * part if self.is_uniform else (1 - self.q) ** part)

    def pays(self, flow: Floats, first: Years, last: Years, amount: Amount = 1) -> "Stream":
        return Stream(self, flow, first, last, amount)

    def while_alive(
        self, first: Years, last: Years, amount: Amount = 1, *, k: int = 1, in_arrears: bool = False
    ) -> "Stream":
        """Return a yearly amount that is paid while alive, in k parts."""
        parts = [(s + in_arrears) / k for s in range(k)]
        if parts == [0]:
            return self.pays(self.survivors, first, last, amount)
        flow = sum(self.within(part) * self.v**part for part in parts) / k
        return self.pays(np.asarray(flow), first, last, amount)

    def on_survival(self, year: Years, amount: Amount = 1) -> "Stream":
        return self.pays(self.survivors, year, year + 1, amount)

    def on_leaving(
        self, first: Years, last: Years, amount: Amount = 1, *, timing: float = 1
    ) -> "Stream":
        """Return an amount that is paid at the end of the year of death, times `timing`."""
        deaths = _falls(self.survivors)
        return self.pays(deaths * (self.v * timing), first, last, amount)

    def annuity(self, first: Years, last: Years, k: int = 1) -> Floats:
        return self.while_alive(first, last, k=k).value()


@dataclass(frozen=True)
class Stream:
    """Payments in the policy years from `first` to before `last`.

    `flow` is, at each age, the year's expected payments of one unit to all the survivors, valued
    at that year's start. Discounted, it is a commutation column.
    """

    life: Life
    flow: Floats
    first: Years
    last: Years
    amount: Amount = 1

    def value(self, after: Years = 0) -> Floats:
        """Return the value of what is left after so many years, for one who is then alive."""
        life = self.life
        last = self.last
        column = _padded(self.flow * life.discount)
        is_start = isinstance(after, int) and not after
        first = self.first if is_start else np.maximum(self.first, after)
        if callable(self.amount):
            years = np.arange(max(np.max(last), 1))
            runs = (years >= np.expand_dims(first, -1)) & (years < np.expand_dims(last, -1))
            paid = column.take(life.origin[..., None] + years) * self.amount(years)
            total = np.where(runs, paid, 0).sum(axis=-1)
        else:
            total = _sum_years(column, life.origin, first, last)
        total /= life.entering if is_start else life.living.take(life.origin + after)
        is_plain = callable(self.amount) or (np.isscalar(self.amount) and self.amount == 1)
        return np.asarray(total if is_plain else total * self.amount)


def _falls(column: Floats) -> Floats:
    """Return the fall from each age to the next."""
    falls = np.full(column.shape, np.nan)
    falls[:, :-1] = column[:, :-1] - column[:, 1:]
    return falls


def _padded(column: Floats) -> Floats:
    """Widen the rows with NaN, so that no age and term runs on into the next row."""
    padded = np.full((len(column), _WIDTH), np.nan)
    padded[:, : column.shape[1]] = column
    return padded


def _sum_years(column: Floats, origin: Integers, first: Years, last: Years) -> Floats:
    """Add up the years as N(x) - N(x+n) does. A single year is taken as it stands."""
    span = np.asarray(last - first)
    start = origin + first
    shortest = span.min()
    if shortest == 1 == span.max():
        return column.take(start)
    is_gap = np.isnan(column)
    tails = np.where(is_gap, 0, column)[:, ::-1].cumsum(axis=1)[:, ::-1]
    # The first year paid and the last must both be within the table.
    from_first = np.where(is_gap, np.nan, tails)
    after_last = tails.copy()
    after_last[:, 1:][is_gap[:, :-1]] = np.nan
    total = from_first.take(start) - after_last.take(origin + last)
    return total if shortest > 0 else np.where(span > 0, total, 0)


def value_of(streams: Iterable[Stream], after: Years = 0) -> Floats:
    """Return the total value of the streams; 0 if there are none."""
    first, *rest = [stream.value(after) for stream in streams] or [np.zeros(1)]
    return sum(rest, first)


def certain_annuity(interest: float, years: Any, k: int = 1) -> Floats:
    """Return the annuity-certain, paid in advance in k parts a year."""
    if not interest:
        return np.asarray(years, dtype=float)
    v = 1 / (1 + interest)
    return np.asarray((1 - v**years) / (k * (1 - v ** (1 / k))))
