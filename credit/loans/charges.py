"""Premiums as they fall due, and their way into the ledger with the bank's commission."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db import transaction

from core import dates, money
from core.db import bulk
from core.jobs import batches
from core.messages import Message
from core.models import User
from core.money import Integers
from credit.banks import setup
from credit.loans import repricing
from credit.models import Certificate, Programme
from ledger import entries
from ledger.models import Entry
from pricing.engine.credit import instalments
from pricing.engine.credit.pricing import LoanPrices
from pricing.engine.group.tariff import PLEDGE_CLAUSE

PREMIUM = Message("Premium")


class Movement(NamedTuple):
    """A premium, or a refund if it is negative. Only a charge has an `instalment` number."""

    certificate: Certificate
    cover: str
    amount: int
    commission: int
    on: date
    text: Message = PREMIUM
    until: date | None = None
    instalment: int | None = None


def charge_from_first_day(
    certificate: Certificate, price: LoanPrices, cover: str, amount: int, number: int, until: date
) -> Movement:
    """From the certificate's first day."""
    commission = money.part(amount, *price.terms.commission.as_integer_ratio())
    return Movement(
        certificate, cover, amount, commission, certificate.covered_from, PREMIUM, until, number
    )


def opening_charges(certificates: Sequence[Certificate], today: date) -> list[Movement]:
    """What new certificates owe: a first payment even before they start, and any due since."""
    found = take_due_instalments(
        certificates, [max(today, each.covered_from) for each in certificates]
    )
    opening = [each for each in certificates if not each.replaces_id]
    for group, price in repricing.price_in_groups(opening if _has_pledge(opening) else ()):
        for each, amount in zip(group, price.pledge_premium().tolist(), strict=True):
            found.append(
                charge_from_first_day(each, price, PLEDGE_CLAUSE, amount, 0, each.term_end)
            )
    return found


def take_due_instalments(
    certificates: Sequence[Certificate], through: Sequence[date]
) -> list[Movement]:
    """The instalments due by each one's day. Moves on `charged` and `next_due`, unsaved."""
    limits = dict(zip(map(id, certificates), through, strict=True))
    found: list[Movement] = []
    for group, price in repricing.price_in_groups(certificates):
        number, count = np.array([each.charged for each in group]), instalments.count(price)
        limit = dates.as_days([limits[id(each)] for each in group])
        while (is_due := (number < count) & (instalments.due_on(price, number) <= limit)).any():
            due = np.flatnonzero(is_due)
            found += _instalments([group[i] for i in due], price.take(due), number[due])
            number = number + is_due
        days = np.where(number < count, instalments.due_on(price, number), np.datetime64("NaT"))
        for each, charged, day in zip(group, number.tolist(), days.tolist(), strict=True):
            each.charged, each.next_due = charged, day
    return found


def post(
    programme: Programme, movements: Iterable[Movement], *, today: date, by: User | None
) -> None:
    """The caller holds the programme."""

    def postings(m: Movement) -> Iterator[entries.Posting]:
        about = (m.cover, m.on, m.until, m.text, m.certificate.loan.number, m.certificate.pk)
        yield entries.Posting("premium", m.amount, *about, m.instalment)
        yield entries.Posting("commission", m.commission, *about, m.instalment)

    each = (posting for movement in movements for posting in postings(movement))
    entries.post_many(programme.account, each, today=today, by=by)


def read_posted(certificates: Iterable[Certificate]) -> list[Movement]:
    """From the ledger, in order. Each commission entry is a movement of its own."""
    by_id, found = {each.pk: each for each in certificates if each.pk}, []
    for chunk in bulk.chunks(by_id):
        rows = Entry.objects.filter(subject_id__in=chunk).order_by("pk")
        for pk, kind, cover, amount, on, number in rows.values_list(
            "subject_id", "kind", "cover", "amount", "effective_on", "instalment"
        ):
            amounts = (amount, 0) if kind == Entry.Kind.PREMIUM else (0, amount)
            found.append(Movement(by_id[pk or 0], cover, *amounts, on, instalment=number))
    return found


def group_by_certificate(movements: Iterable[Movement]) -> dict[int, list[Movement]]:
    """Keyed by `id()`, since a certificate that is not saved has no key."""
    found: dict[int, list[Movement]] = defaultdict(list)
    for movement in movements:
        found[id(movement.certificate)].append(movement)
    return found


def charge_due(as_of: date) -> None:
    """The daily run's: every instalment due by the day, however many days were missed."""
    programmes = Programme.objects.select_related("account")
    batches.try_each(programmes, lambda programme: _charge_programme(programme, as_of))


def _charge_programme(programme: Programme, as_of: date) -> None:
    due = Certificate.objects.filter(next_due__lte=as_of, version__programme=programme)
    for chunk in bulk.chunks(list(due.order_by().values_list("pk", flat=True))):
        with transaction.atomic():
            setup.lock(programme)
            certificates = list(due.filter(pk__in=chunk).select_related("loan"))
            movements = take_due_instalments(certificates, [as_of] * len(certificates))
            post(programme, movements, today=as_of, by=None)
            bulk.save(certificates, ["charged", "next_due"])


def _has_pledge(certificates: Sequence[Certificate]) -> bool:
    """They are issued together, on one version of the terms."""
    return bool(certificates) and certificates[0].version.terms.programme.pledge_clause


def _instalments(
    group: list[Certificate], price: LoanPrices, number: Integers
) -> Iterator[Movement]:
    due, share = instalments.due_on(price, number), price.terms.commission.as_integer_ratio()
    days = np.maximum(due, dates.as_days([each.covered_from for each in group])).tolist()
    until, numbers = (instalments.due_on(price, number + 1) - 1).tolist(), number.tolist()
    drift = repricing.balances_above_schedule(group, price, due)
    for cover, amounts in instalments.amounts(price, number, drift).items():
        pairs = zip(amounts.tolist(), money.multiply(amounts, *share).tolist(), strict=True)
        for i, (amount, commission) in enumerate(pairs):
            yield Movement(
                group[i], cover, amount, commission, days[i], PREMIUM, until[i], numbers[i]
            )
