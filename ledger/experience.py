"""The ledger as of a day, as arrays: premiums earned and claims incurred, period by period.

Only entries booked by the day are read, so a past report never changes. The apps that know the
cover turn their premiums into `Cells`; the claims and IBNR are the same for all.
"""

import hashlib
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple, TypeVar, cast

import numpy as np
from django.core.cache import cache
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from numpy.typing import NDArray

from core import dates, money
from core.dates import Days
from core.money import Integers
from ledger.models import Entry
from pricing.engine.arrays import Floats
from pricing.engine.experience import earning, ibnr
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.renewal_rules import ExperienceRules

Kind = Entry.Kind
METHODS = ("bornhuetter-ferguson", "chain-ladder")
QUARTERS = 16
YEARS = 15
T = TypeVar("T")
_INTEGER_FIGURES = (
    "premium",
    "earned",
    "commission",
    "net",
    "paid",
    "outstanding",
    "claims",
    "ibnr",
)


class Periods:
    """Time up to a day, cut at calendar years and at quarters that are counted back from the day.

    Counting back keeps the triangle's last diagonal whole. All older time is in the first period.
    """

    def __init__(self, as_of: date) -> None:
        self.as_of = as_of
        next_day = np.datetime64(as_of, "D") + 1
        self.quarter_ends = dates.months_after(next_day, -3 * np.arange(QUARTERS, -1, -1)) - 1
        years = dates.as_days([date(as_of.year - n, 12, 31) for n in range(1, YEARS + 1)])
        self.ends: Days = np.union1d(self.quarter_ends, years)
        self.year = self.ends.astype("datetime64[Y]").astype(np.int64) + 1970
        self.quarters_ago = QUARTERS - np.searchsorted(self.quarter_ends, self.ends)

    def of(self, days: Days) -> Integers:
        """Return the index of each day's period."""
        return np.minimum(np.searchsorted(self.ends, days), len(self.ends) - 1)


@dataclass(frozen=True)
class Cells:
    """Figures by account, cover and period. `values` has arrays for fields of `LossTotals`."""

    account: Integers
    cover: NDArray[Any]
    period: Integers
    values: dict[str, NDArray[Any]]

    @classmethod
    def joined(cls, parts: Iterable["Cells"]) -> "Cells":
        """Return the cells of all the parts. A figure that a part lacks is zero there."""
        nothing = np.zeros(0, dtype=np.int64)
        parts = [cls(nothing, nothing.astype(object), nothing, {}), *parts]

        def column(key: str) -> NDArray[Any]:
            dtype = np.int64 if key in _INTEGER_FIGURES else float
            columns = [part.values.get(key, np.zeros(len(part), dtype)) for part in parts]
            return np.concatenate(columns)

        return cls(
            account=np.concatenate([part.account for part in parts]),
            cover=np.concatenate([part.cover for part in parts]),
            period=np.concatenate([part.period for part in parts]),
            values={field.name: column(field.name) for field in fields(LossTotals)},
        )

    def __len__(self) -> int:
        return len(self.account)

    def take(self, which: Any) -> "Cells":
        values = {key: column[which] for key, column in self.values.items()}
        return Cells(self.account[which], self.cover[which], self.period[which], values)

    def total(self) -> LossTotals:
        return LossTotals(**{key: column.sum().item() for key, column in self.values.items()})

    def by(self, keys: Sequence[Hashable]) -> dict[Any, LossTotals]:
        """Return the totals for each distinct key. `keys` has one for each cell."""
        places: dict[Hashable, int] = {}
        group = np.array([places.setdefault(key, len(places)) for key in keys], dtype=np.int64)
        sums = [
            _sum_by_group(group, column, len(places)).tolist() for column in self.values.values()
        ]
        rows = (
            LossTotals(**dict(zip(self.values, row, strict=True)))
            for row in zip(*sums, strict=True)
        )
        return dict(zip(places, rows, strict=True))


class Premiums(NamedTuple):
    """Parallel arrays: premiums with their commission, and what turns one into expected claims.

    `kept` is the share left after loadings, `risk` that which the tariff expects to be claimed.
    """

    account: Integers
    cover: NDArray[Any]
    first: Days
    amount: Integers
    commission: Integers
    kept: Floats
    risk: Floats
    mean_claim: Floats

    def earned(self, shares: Floats, periods: Periods) -> Cells:
        """Return the premiums as cells. `shares` is how much is earned by each period's end."""
        names, covers = np.unique(self.cover.astype(str), return_inverse=True)
        pairs, group = np.unique(self.account * len(names) + covers, return_inverse=True)
        begins = periods.of(self.first)
        # Most periods are from before any of these premiums, and hold nothing.
        skipped = min(begins.min(initial=len(periods.ends) - 1), shares.any(axis=0).argmax())
        shares = shares[:, skipped:]
        earned = earning.in_periods(self.amount, shares)
        booked = np.zeros_like(earned)
        booked[np.arange(len(booked)), begins - skipped] = self.amount
        expected = earned * self.risk[:, None]
        figures = {
            "premium": booked,
            "earned": earned,
            "commission": earning.in_periods(self.commission, shares),
            "net": earning.in_periods(self.amount * self.kept, shares),
            "expected": expected,
            "expected_claims": expected / np.maximum(self.mean_claim, 1)[:, None],
        }
        sums = {key: _sum_by_group(group, matrix, len(pairs)) for key, matrix in figures.items()}
        pair, period = np.nonzero(
            sums["premium"] | sums["earned"] | sums["commission"] | sums["net"]
        )
        account, cover = np.divmod(pairs[pair], len(names))
        values = {key: matrix[pair, period] for key, matrix in sums.items()}
        return Cells(account, names.astype(object)[cover], period + skipped, values)


class Incurred(NamedTuple):
    """A claim as it stood on the day."""

    id: int
    number: str
    account: int
    cover: str
    event_on: date
    reported_on: date
    paid: int
    outstanding: int

    @property
    def amount(self) -> int:
        return self.paid + self.outstanding


@dataclass(frozen=True)
class Reporting:
    """How soon claims are reported. `triangle` is cumulative, by quarters, the oldest first."""

    triangle: Floats
    shares: Floats
    claims: int
    is_stated: bool

    @cached_property
    def _padded(self) -> Floats:
        return np.append(self.shares, 1)

    def share(self, quarters_ago: Integers) -> Floats:
        """Return the share of claims that is reported by now, for events of that age."""
        return self._padded[np.minimum(quarters_ago, len(self.shares))]


def booked_by(as_of: date, *kinds: Entry.Kind) -> QuerySet[Entry]:
    """Return the entries of these kinds that were booked by the day."""
    return Entry.objects.filter(booked_on__lte=as_of, kind__in=kinds).order_by()


def sum_of(kind: Entry.Kind) -> Coalesce:
    """Return an aggregate of the amounts of one kind, which is 0 if there are none."""
    return Coalesce(Sum("amount", filter=Q(kind=kind)), 0)


def claims(as_of: date, **filters: Any) -> list[Incurred]:
    """Return the claims with anything paid or outstanding. `filters` are of their entries."""
    entries = booked_by(as_of, Kind.CLAIM, Kind.RESERVE).filter(claim__gt=0, **filters)
    columns = (
        "claim",
        "claim__number",
        "account",
        "cover",
        "claim__event_on",
        "claim__reported_on",
    )
    rows = entries.values_list(*columns).annotate(
        paid=sum_of(Kind.CLAIM), outstanding=sum_of(Kind.RESERVE)
    )
    incurred = (Incurred(*row) for row in rows)
    return [claim for claim in incurred if claim.paid or claim.outstanding]


def claim_cells(incurred: Sequence[Incurred], periods: Periods) -> Cells:
    """Return a cell for each claim, in the period of its event."""

    def column(key: str) -> Integers:
        return np.array([getattr(claim, key) for claim in incurred], dtype=np.int64)

    values: dict[str, NDArray[Any]] = {
        "paid": column("paid"),
        "outstanding": column("outstanding"),
        "claims": np.ones(len(incurred), np.int64),
        "squares": column("amount").astype(float) ** 2,
    }
    covers = np.array([claim.cover for claim in incurred], dtype=object)
    events = periods.of(dates.as_days([claim.event_on for claim in incurred]))
    return Cells(column("account"), covers, events, values)


def with_ibnr(cells: Cells, periods: Periods, pattern: Reporting, method: str) -> Cells:
    """Return the cells with their claims incurred but not reported, by one of `METHODS`."""
    share = pattern.share(periods.quarters_ago[cells.period])
    values = cells.values
    if method == "chain-ladder":
        unreported = ibnr.chain_ladder(values["paid"] + values["outstanding"], share)
    else:
        unreported = ibnr.bornhuetter_ferguson(values["expected"], share)
    return replace(cells, values={**values, "ibnr": money.rounded(unreported)})


def reporting(periods: Periods, currency: str, rules: ExperienceRules) -> Reporting:
    """Return the pattern of all claims in a currency; with too few, the rules' stated one."""

    return cached(
        ("reporting", periods.as_of, currency, rules),
        lambda: _estimate_reporting(periods, currency, rules),
    )


def cached(key: tuple[Any, ...], compute: Callable[[], T]) -> T:
    """Return `compute()`, kept for a few minutes and only while the ledger has no new entry."""
    last_entry = Entry.objects.values_list("pk", "made_at").first()
    digest = hashlib.sha256(repr((key, last_entry)).encode()).hexdigest()
    return cast(T, cache.get_or_set(digest, compute))


def _estimate_reporting(periods: Periods, currency: str, rules: ExperienceRules) -> Reporting:
    incurred = claims(periods.as_of, currency=currency)
    origin = _quarter_of([claim.event_on for claim in incurred], periods)
    delay = _quarter_of([claim.reported_on for claim in incurred], periods) - origin
    amounts = np.array([claim.amount for claim in incurred], dtype=float)
    is_recent = origin >= 0
    increments = np.zeros((QUARTERS, QUARTERS))
    np.add.at(increments, (origin[is_recent], delay[is_recent]), amounts[is_recent])
    triangle = increments.cumsum(axis=1)
    count = int(is_recent.sum())
    shares = ibnr.reported_shares(triangle) if count >= rules.least_claims else None
    if shares is None:
        stated = np.array(rules.reported_by_quarter, dtype=float)
        return Reporting(triangle, stated, count, is_stated=True)
    return Reporting(triangle, shares, count, is_stated=False)


def _quarter_of(days: list[date], periods: Periods) -> Integers:
    """Return each day's row in the triangle, or -1 if it is older than the first."""
    return np.searchsorted(periods.quarter_ends, dates.as_days(days)) - 1


def _sum_by_group(group: Integers, values: NDArray[Any], count: int) -> NDArray[Any]:
    """Add up the rows of `values` that have the same `group`, a number below `count`."""
    sums = np.zeros((count, *values.shape[1:]), dtype=values.dtype)
    order = np.argsort(group, kind="stable")
    present, starts = np.unique(group[order], return_index=True)
    sums[present] = np.add.reduceat(values[order], starts)
    return sums
