"""Borrowers' premiums as they are earned.

A single premium is earned as its expected claims run off, and an instalment evenly over its days.
Once cover has ended, all that is left of them, less the refund, is earned on its last day.
"""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from core import dates
from core.dates import Days
from core.db import bulk
from core.money import Integers
from credit.constants import SOURCE
from credit.loans import stored_prices
from credit.models import Certificate, Event, ProgrammeVersion, Status
from ledger import experience
from ledger.experience import Cells, Incurred, Kind, Periods, Premiums
from pricing.engine.covers import PLEDGE_CLAUSE
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.experience import earning

_CERTIFICATES_AT_A_TIME = 8000
_ENTRIES_AT_A_TIME = 100_000
_PRICING_FIELDS = (
    *("pk", "version_id", "loadings", "death_rate", "rider_rate", "amount", "sum_insured", "rate"),
    *("months", "interest_only", "payment_day", "age", "female", "start", "declared"),
    *("repayment", "schedule"),
)


class _Payments(NamedTuple):
    """Premiums and refunds with their commission, as arrays. A refund has no `last_day`."""

    certificate_id: Integers
    account_id: Integers
    cover: NDArray[Any]
    first_day: Days
    last_day: Days
    amount: Integers
    commission: Integers

    @classmethod
    def from_rows(cls, rows: Sequence[Any]) -> "_Payments":
        columns = list(zip(*rows, strict=True)) or [()] * len(cls._fields)
        certificates, accounts, covers, first_days, last_days, amounts, commissions = columns
        return cls(
            np.array(certificates, np.int64),
            np.array(accounts, np.int64),
            np.array(covers, object),
            dates.as_days(first_days),
            dates.as_days(last_days),
            np.array(amounts, np.int64),
            np.array(commissions, np.int64),
        )

    def take(self, places: Integers) -> "_Payments":
        columns: list[Any] = [column[places] for column in self]
        return _Payments(*columns)

    def of_certificates(self, ids: Integers) -> "_Payments":
        """Return these certificates' payments. Both the ids and the payments must be in order."""
        start, stop = np.searchsorted(self.certificate_id, [ids[0], ids[-1] + 1])
        return self.take(start + np.flatnonzero(np.isin(self.certificate_id[start:stop], ids)))


def cells(periods: Periods) -> tuple[Cells, list[Incurred]]:
    """Return all loans' earned premium and claims by period, and the claims themselves."""
    claims = experience.claims(periods.as_of, account__source=SOURCE)
    return Cells.joined([*_earned(periods), experience.claim_cells(claims, periods)]), claims


def _earned(periods: Periods) -> Iterator[Cells]:
    all_payments = _read_payments(periods.as_of)
    ended_on = _last_days_of_cover(periods.as_of)
    versions = ProgrammeVersion.objects.select_related("basis").in_bulk()
    rows = Certificate.objects.order_by("pk").values_list(*_PRICING_FIELDS, named=True)
    for chunk in bulk.chunks(rows.iterator(bulk.BATCH), _CERTIFICATES_AT_A_TIME):
        for group, price in stored_prices.price_in_groups(chunk, versions):
            ids = np.array([certificate.pk for certificate in group])
            payments = all_payments.of_certificates(ids)
            if len(payments.amount):
                last_days = dates.as_days([ended_on.get(pk) for pk in ids.tolist()])
                places = np.searchsorted(ids, payments.certificate_id)
                yield _earned_by_group(payments, places, price, last_days, periods)


def _last_days_of_cover(as_of: date) -> dict[int, date | None]:
    """Return the last day of each certificate that has been ended, or None if it was restored."""
    events = Event.objects.filter(booked_on__lte=as_of).values_list("certificate", "status", "on")
    return {pk: None if status == Status.IN_FORCE else on for pk, status, on in events}


def _read_payments(as_of: date) -> _Payments:
    """Return all that was booked by the day, in the order of its certificates."""
    entries = experience.booked_by(as_of, Kind.PREMIUM, Kind.COMMISSION).filter(
        subject_id__isnull=False
    )
    rows = entries.values_list("subject_id", "account", "cover", "effective_on", "until").annotate(
        premium=experience.sum_of(Kind.PREMIUM), commission=experience.sum_of(Kind.COMMISSION)
    )
    chunks = bulk.chunks(rows.iterator(bulk.BATCH), _ENTRIES_AT_A_TIME)
    parts = [_Payments.from_rows(chunk) for chunk in chunks] or [_Payments.from_rows([])]
    payments = _Payments._make(np.concatenate(column) for column in zip(*parts, strict=True))
    return payments.take(np.argsort(payments.certificate_id, kind="stable"))


def _earned_by_group(
    payments: _Payments, places: Integers, price: LoanPrices, last_days: Days, periods: Periods
) -> Cells:
    """Earn the payments of loans on one set of terms. `places` has each one's loan in `price`."""
    run_off = earning.RunOff(price)
    ends = periods.ends
    first_day = payments.first_day
    is_refund = np.isnat(payments.last_day)
    # A row for each payment and a column for each period: the share earned by that period's end.
    shares = earning.shares_earned(
        first_day, np.where(is_refund, first_day, payments.last_day), ends
    )
    if price.terms.payment == "single":
        begun = ends >= first_day.min()
        at_start = run_off.left(places, first_day[:, None] - 1)
        left = run_off.left(places, ends[None, begun]) / np.maximum(at_start, 1e-300)
        shares[:, begun] = np.where(is_refund[:, None], shares[:, begun], np.clip(1 - left, 0, 1))
    shares[ends >= last_days[places][:, None]] = 1
    kept = np.full(len(places), float(price.terms.kept))
    mean_claim = (run_off.mean_benefit * price.loans.sum_insured)[places]
    risk = kept / float(price.terms.instalment_factor) * (payments.cover != PLEDGE_CLAUSE)
    premiums = Premiums(
        payments.account_id,
        payments.cover,
        first_day,
        payments.amount,
        payments.commission,
        kept,
        risk,
        mean_claim,
    )
    return premiums.earned(shares, periods)
