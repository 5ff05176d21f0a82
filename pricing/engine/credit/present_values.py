"""Present values on a life table, for whole arrays of loans."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from core.messages import Refusal
from core.money import Integers
from pricing.engine.arrays import Flags, Floats
from pricing.engine.credit.basis import CreditLifeTable
from pricing.engine.credit.loans import Loans

Weights = Callable[[Loans, Integers], Floats]
"""For some loans and the periods 0, 1, 2…: what is paid in each, for a unit of sum."""

LEAST_RATE = 1e-4
"""Below this yearly rate the closed form loses digits, and the months are added up instead."""


def fits_table(table: CreditLifeTable, age: Integers, months: Integers) -> Flags:
    """Return whether the table has every age of each loan's term."""
    return (age >= table.first) & (age + (months - 1) // 12 <= table.last)


def present_value(
    table: CreditLifeTable,
    loans: Loans,
    weights: Weights,
    *,
    interest: float,
    per_year: int,
    begun: Integers,
    of_living: bool = False,
    delay: int = 1,
) -> Floats:
    """Return the value of what is still to be paid, for a unit of sum.

    With p periods a year and u `begun`, it is the sum over the periods k from u on of

        weight(k) x c(x + k // p) / p x v^((k - u + delay) / p) / l(x + u // p)

    where c is the table's cases, or with `of_living` its survivors.
    """
    _check_ages(table, loans)
    counts = table.alive if of_living else table.cases
    values = np.empty(len(loans))
    for rows, batch in loans.parts():
        periods = np.arange(-(-batch.months.max() * per_year // 12))
        sex = batch.female.astype(np.intp)
        first = batch.age - table.first
        u = begun[rows]
        ages = np.minimum(first[:, None] + periods // per_year, counts.shape[1] - 1)
        paid = weights(batch, periods) * counts[sex[:, None], ages]
        running = (periods >= u[:, None]) & (periods * 12 < batch.months[:, None] * per_year)
        total = np.where(running, paid, 0) @ (1 + interest) ** (-(periods + delay) / per_year)
        alive = table.alive[sex, np.minimum(first + u // per_year, counts.shape[1] - 1)]
        values[rows] = total * (1 + interest) ** (u / per_year) / (per_year * alive)
    return values


def on_annuity_balance(table: CreditLifeTable, loans: Loans, *, interest: float) -> Floats:
    """Return `present_value` at the start, by months, of a plain annuity's balance.

    This is a closed form. With g = 1 + the monthly rate, B(k) = (g^n - g^k) / (g^n - 1). The g^n
    part is level cover, which is looked up. Deaths are even within a year of age, so the g^k part
    is a geometric series in each year, and a polynomial over the years.
    """
    _check_ages(table, loans)
    longest = int(loans.months.max(initial=0)) // 12 + 1
    level, whole_years, part_year = _lookup_tables(table, interest, longest)
    log_discount = -np.log1p(interest) / 12
    values = np.empty(len(loans))
    for rows, batch in loans.parts():
        cell = batch.female * table.alive.shape[1] + (batch.age - table.first)
        years = batch.months // 12
        index = cell * longest + years
        growth = np.log1p(batch.rate / 12)
        ratio = growth + log_discount
        ratio[ratio == 0] = 1e-30  # The series has a limit there, which 0 / 0 would lose.
        year = np.expm1(12 * ratio)
        series = np.zeros(len(batch))
        step = year + 1
        for coefficients in whole_years[: years.max()][::-1]:
            series *= step
            series += coefficients.take(index)
        last = np.exp(12 * years * ratio) * np.expm1((batch.months - 12 * years) * ratio)
        falling = (series * year + part_year.take(index) * last) / np.expm1(ratio)
        level_cover = level.take(cell * (12 * longest) + batch.months)
        values[rows] = level_cover + (level_cover - falling * np.exp(log_discount)) / np.expm1(
            batch.months * growth
        )
    return values


@lru_cache(maxsize=32)
def _lookup_tables(
    table: CreditLifeTable, interest: float, years: int
) -> tuple[Floats, Floats, Floats]:
    """Return, by sex and entry age: level cover by months; a month's deaths by year and term."""
    count = table.alive.shape[1]
    ages = np.minimum(np.arange(count)[:, None] + np.arange(years), count - 1)
    deaths = (table.cases[:, ages] / (12 * table.alive[:, :, None])).reshape(-1, years)
    discounted = deaths.repeat(12, axis=1) * (1 + interest) ** (-np.arange(1, 12 * years + 1) / 12)
    level = np.cumsum(discounted, axis=1) - discounted
    within = np.arange(years)[:, None, None] < np.arange(years)
    return level.ravel(), (deaths.T[:, :, None] * within).reshape(years, -1), deaths.ravel()


def _check_ages(table: CreditLifeTable, loans: Loans) -> None:
    outside = np.flatnonzero(~fits_table(table, loans.age, loans.months))
    if len(outside):
        age = int(loans.age[outside[0]])
        months = int(loans.months[outside[0]])
        raise Refusal(
            "Age %(age)s is outside the table, which runs from %(first)s to %(last)s.",
            age=age if age < table.first else age + (months - 1) // 12,
            first=table.first,
            last=table.last,
        )
