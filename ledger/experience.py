"""The ledger as of a day, as arrays: premiums earned and claims incurred, period by period.

Only entries booked by the day are read, so a past report never changes. The apps that know the
cover turn their premiums into `Cells`; the claims and IBNR are the same for all.
"""

import hashlib
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from django.core.cache import cache
from django.db.models import Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from numpy.typing import NDArray

from core import dates, money
from core.dates import Days
from core.money import Integers
from ledger.models import Entry
from pricing.engine.basis import ExperienceRules
from pricing.engine.experience import earning, reserving
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.tables import Floats

Kind = Entry.Kind
METHODS = ("bornhuetter-ferguson", "chain-ladder")
QUARTERS, YEARS = 16, 15
_WHOLE = ("premium", "earned", "commission", "net", "paid", "outstanding", "claims", "ibnr")


class Periods:
    """Time up to a day, cut at calendar years and at quarters that are counted back from the day.

    Counting back keeps the triangle's last diagonal whole. All older time is in the first period.
    """

    def __init__(self, as_of: date) -> None:
        self.as_of, after = as_of, np.datetime64(as_of, "D") + 1
        self.quarter_ends = dates.months_after(after, -3 * np.arange(QUARTERS, -1, -1)) - 1
        years = dates.as_days([date(as_of.year - n, 12, 31) for n in range(1, YEARS + 1)])
        self.ends: Days = np.union1d(self.quarter_ends, years)
        self.year = self.ends.astype("datetime64[Y]").astype(np.int64) + 1970
        self.quarters_ago = QUARTERS - np.searchsorted(self.quarter_ends, self.ends)

    def of(self, days: Days) -> Integers:
        return np.minimum(np.searchsorted(self.ends, days), len(self.ends) - 1)


@dataclass(frozen=True)
class Cells:
    """Figures by account, cover and period. `values` has an array for some fields of `Totals`."""

    account: Integers
    cover: NDArray[Any]
    period: Integers
    values: dict[str, NDArray[Any]]

    @classmethod
    def joined(cls, parts: Iterable["Cells"]) -> "Cells":
        nothing = np.zeros(0, dtype=np.int64)
        every = [cls(nothing, nothing.astype(object), nothing, {}), *parts]

        def column(key: str) -> NDArray[Any]:
            kind = np.int64 if key in _WHOLE else float
            return np.concatenate([p.values.get(key, np.zeros(len(p), kind)) for p in every])

        account, cover, period = (
            np.concatenate([getattr(p, k) for p in every]) for k in ("account", "cover", "period")
        )
        return cls(
            account, cover, period, {field.name: column(field.name) for field in fields(LossTotals)}
        )

    def __len__(self) -> int:
        return len(self.account)

    def take(self, which: Any) -> "Cells":
        values = {key: column[which] for key, column in self.values.items()}
        return Cells(self.account[which], self.cover[which], self.period[which], values)

    def total(self) -> LossTotals:
        return LossTotals(**{key: column.sum().item() for key, column in self.values.items()})

    def by(self, keys: Sequence[Hashable]) -> dict[Any, LossTotals]:
        """`keys` has one for each cell."""
        places: dict[Hashable, int] = {}
        group = np.array([places.setdefault(key, len(places)) for key in keys], dtype=np.int64)
        sums = [_added(group, column, len(places)).tolist() for column in self.values.values()]
        rows = (
            LossTotals(**dict(zip(self.values, row, strict=True)))
            for row in zip(*sums, strict=True)
        )
        return dict(zip(places, rows, strict=True))


class Premiums(NamedTuple):
    """In step: premiums with their commission, and what turns one into expected claims.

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
        """`shares` is how much of each is earned by the end of each period."""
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
        sums = {key: _added(group, matrix, len(pairs)) for key, matrix in figures.items()}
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
        return self._padded[np.minimum(quarters_ago, len(self.shares))]


def booked_by(as_of: date, *kinds: Entry.Kind) -> QuerySet[Entry]:
    return Entry.objects.filter(booked_on__lte=as_of, kind__in=kinds).order_by()


def sum_of(kind: Entry.Kind) -> Coalesce:
    return Coalesce(Sum("amount", filter=Q(kind=kind)), 0)


def claims(as_of: date, **filters: Any) -> list[Incurred]:
    """Those with anything paid or outstanding. `filters` are of their entries."""
    entries = booked_by(as_of, Kind.CLAIM, Kind.RESERVE).filter(claim__gt=0, **filters)
    about = ("claim", "claim__number", "account", "cover", "claim__event_on", "claim__reported_on")
    rows = entries.values_list(*about).annotate(paid=sum_of(Kind.CLAIM), left=sum_of(Kind.RESERVE))
    return [claim for row in rows if (claim := Incurred(*row)).paid or claim.outstanding]


def claim_cells(found: Sequence[Incurred], periods: Periods) -> Cells:
    """Each in the period of its event."""

    def column(key: str) -> Integers:
        return np.array([getattr(claim, key) for claim in found], dtype=np.int64)

    values: dict[str, NDArray[Any]] = {key: column(key) for key in ("paid", "outstanding")}
    values |= {
        "claims": np.ones(len(found), np.int64),
        "squares": column("amount").astype(float) ** 2,
    }
    covers = np.array([claim.cover for claim in found], dtype=object)
    events = periods.of(dates.as_days([claim.event_on for claim in found]))
    return Cells(column("account"), covers, events, values)


def with_ibnr(cells: Cells, periods: Periods, pattern: Reporting, method: str) -> Cells:
    share, values = pattern.share(periods.quarters_ago[cells.period]), cells.values
    if method == "chain-ladder":
        unreported = reserving.chain_ladder(values["paid"] + values["outstanding"], share)
    else:
        unreported = reserving.bornhuetter_ferguson(values["expected"], share)
    return replace(cells, values={**values, "ibnr": money.rounded(unreported)})


def reporting(periods: Periods, currency: str, rules: ExperienceRules) -> Reporting:
    """From all the claims in that currency; with too few of them, the rules' stated pattern."""

    def find() -> Reporting:
        found = claims(periods.as_of, currency=currency)
        origin, told = (
            np.searchsorted(periods.quarter_ends, dates.as_days([getattr(c, key) for c in found]))
            - 1
            for key in ("event_on", "reported_on")
        )
        recent, triangle = origin >= 0, np.zeros((QUARTERS, QUARTERS))
        amounts = np.array([claim.amount for claim in found], dtype=float)
        np.add.at(triangle, (origin[recent], (told - origin)[recent]), amounts[recent])
        triangle, count = triangle.cumsum(axis=1), int(recent.sum())
        shares = reserving.reported_shares(triangle) if count >= rules.least_claims else None
        stated = np.array(rules.reported_by_quarter, dtype=float)
        return Reporting(triangle, stated if shares is None else shares, count, shares is None)

    return cached(("reporting", periods.as_of, currency, rules), find)


def cached(key: tuple[Any, ...], find: Any) -> Any:
    """For a few minutes, and only while the ledger has no new entry."""
    last = Entry.objects.values_list("pk", "made_at").first()
    return cache.get_or_set(hashlib.sha256(repr((key, last)).encode()).hexdigest(), find)


def _added(group: Integers, values: NDArray[Any], count: int) -> NDArray[Any]:
    sums = np.zeros((count, *values.shape[1:]), dtype=values.dtype)
    order = np.argsort(group, kind="stable")
    found, starts = np.unique(group[order], return_index=True)
    sums[found] = np.add.reduceat(values[order], starts)
    return sums
