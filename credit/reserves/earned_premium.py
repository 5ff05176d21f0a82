"""Borrowers' premiums as they are earned.

A single premium is earned as its expected claims run off, and an instalment evenly over its days.
Once cover has ended, all that is left of them, less the refund, is earned on its last day.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from types import SimpleNamespace
from typing import Any

import numpy as np

from core import dates
from core.dates import Days
from core.db import bulk
from credit.constants import SOURCE
from credit.loans import repricing
from credit.models import Certificate, Event, ProgrammeVersion, Status
from ledger import experience
from ledger.experience import Cells, Incurred, Kind, Periods, Premiums
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.experience import earning
from pricing.engine.group.tariff import PLEDGE_CLAUSE

_AT_A_TIME = 8000
_NEEDED = (
    *("pk", "version_id", "loadings", "death_rate", "rider_rate", "amount", "sum_insured", "rate"),
    *("months", "interest_only", "payment_day", "age", "female", "start", "declared"),
    *("repayment", "schedule"),
)


def cells(periods: Periods) -> tuple[Cells, list[Incurred]]:
    claims = experience.claims(periods.as_of, account__source=SOURCE)
    return Cells.joined([*_earned(periods), experience.claim_cells(claims, periods)]), claims


def _earned(periods: Periods) -> Iterator[Cells]:
    entries = _entries(periods.as_of)
    events = Event.objects.filter(booked_on__lte=periods.as_of).values_list(
        "certificate", "status", "on"
    )
    ended = {pk: None if status == Status.IN_FORCE else on for pk, status, on in events}
    versions = ProgrammeVersion.objects.select_related("basis").in_bulk()
    rows = Certificate.objects.order_by("pk").values_list(*_NEEDED, named=True)
    for some in bulk.chunks(rows.iterator(bulk.BATCH), _AT_A_TIME):
        for group, price in repricing.price_in_groups(some, versions):
            ids = np.array([each.pk for each in group])
            span = slice(*np.searchsorted(entries.subject, [ids[0], ids[-1] + 1]))
            own = span.start + np.flatnonzero(np.isin(entries.subject[span], ids))
            if len(own):
                mine = SimpleNamespace(
                    **{key: column[own] for key, column in vars(entries).items()}
                )
                last_days = dates.as_days([ended.get(pk) for pk in ids.tolist()])
                yield _of_group(mine, np.searchsorted(ids, mine.subject), price, last_days, periods)


def _entries(as_of: date) -> SimpleNamespace:
    """As arrays, in the order of their certificates."""
    entries = experience.booked_by(as_of, Kind.PREMIUM, Kind.COMMISSION).filter(
        subject_id__isnull=False
    )
    rows = entries.values_list("subject_id", "account", "cover", "effective_on", "until").annotate(
        premium=experience.sum_of(Kind.PREMIUM), commission=experience.sum_of(Kind.COMMISSION)
    )
    parts = [_arrays(some) for some in bulk.chunks(rows.iterator(bulk.BATCH), 100_000)]
    columns = [np.concatenate(column) for column in zip(*parts, strict=True)] or _arrays([])
    order = np.argsort(columns[0], kind="stable")
    names = ("subject", "account", "cover", "first", "last", "amount", "commission")
    return SimpleNamespace(**{key: c[order] for key, c in zip(names, columns, strict=True)})


def _arrays(rows: Sequence[Any]) -> list[Any]:
    columns = list(zip(*rows, strict=True)) or [()] * 7
    kinds: list[Any] = [np.int64, np.int64, object, None, None, np.int64, np.int64]
    return [np.array(c, k) if k else dates.as_days(c) for c, k in zip(columns, kinds, strict=True)]


def _of_group(
    own: SimpleNamespace, place: Any, price: LoanPrices, ended: Days, periods: Periods
) -> Cells:
    """`place` gives each entry's loan in `price`."""
    run_off, ends = earning.RunOff(price), periods.ends
    is_refund = np.isnat(own.last)
    shares = earning.evenly(own.first, np.where(is_refund, own.first, own.last), ends)
    if price.terms.payment == "single":
        begun = ends >= own.first.min()
        at_first = run_off.left(place, own.first[:, None] - 1)
        left = run_off.left(place, ends[None, begun]) / np.maximum(at_first, 1e-300)
        shares[:, begun] = np.where(is_refund[:, None], shares[:, begun], np.clip(1 - left, 0, 1))
    shares[ends >= ended[place][:, None]] = 1
    kept = np.full(len(place), float(price.terms.kept))
    mean_claim = (run_off.mean_benefit * price.loans.sum_insured)[place]
    risk = kept / float(price.terms.instalment_factor) * (own.cover != PLEDGE_CLAUSE)
    premiums = Premiums(
        own.account, own.cover, own.first, own.amount, own.commission, kept, risk, mean_claim
    )
    return premiums.earned(shares, periods)
