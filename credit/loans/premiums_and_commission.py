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
from credit.banks import programme_terms
from credit.loans import stored_prices
from credit.models import Certificate, Programme
from ledger import entries
from ledger.models import Entry
from pricing.engine.covers import PLEDGE_CLAUSE
from pricing.engine.credit import instalments
from pricing.engine.credit.pricing import LoanPrices

PREMIUM = Message("Premium")
_NEVER = np.datetime64("NaT")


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
    certificate: Certificate, price: LoanPrices, cover: str, amount: int, until: date
) -> Movement:
    """Return a first payment, which pays from the certificate's first day up to `until`."""
    commission = money.part(amount, *price.terms.commission.as_integer_ratio())
    return Movement(
        certificate, cover, amount, commission, certificate.covered_from, until=until, instalment=0
    )


def opening_charges(certificates: Sequence[Certificate], today: date) -> list[Movement]:
    """Return what new certificates owe: a first payment even before they start, and any due since.

    A pledge clause is paid for once, so not by a certificate that replaces another.
    """
    through = [max(today, certificate.covered_from) for certificate in certificates]
    movements = take_due_instalments(certificates, through)
    originals = [certificate for certificate in certificates if not certificate.replaces_id]
    if not _has_pledge_clause(originals):
        return movements
    for group, price in stored_prices.price_in_groups(originals):
        for certificate, amount in zip(group, price.pledge_premium().tolist(), strict=True):
            until = certificate.term_end
            movements.append(
                charge_from_first_day(certificate, price, PLEDGE_CLAUSE, amount, until)
            )
    return movements


def take_due_instalments(
    certificates: Sequence[Certificate], through: Sequence[date]
) -> list[Movement]:
    """Return the instalments due by each certificate's day in `through`.

    Each certificate's `charged` and `next_due` move on past them, but are not saved.
    """
    last_days = dict(zip(map(id, certificates), through, strict=True))
    movements: list[Movement] = []
    for group, price in stored_prices.price_in_groups(certificates):
        charged = np.array([certificate.charged for certificate in group])
        count = instalments.count(price)
        last_day = dates.as_days([last_days[id(certificate)] for certificate in group])
        while True:
            due_on = np.where(charged < count, instalments.due_on(price, charged), _NEVER)
            is_due = due_on <= last_day
            if not is_due.any():
                break
            due = np.flatnonzero(is_due)
            movements += _instalments([group[i] for i in due], price.take(due), charged[due])
            charged = charged + is_due
        for certificate, number, day in zip(group, charged.tolist(), due_on.tolist(), strict=True):
            certificate.charged = number
            certificate.next_due = day
    return movements


def post(
    programme: Programme, movements: Iterable[Movement], *, today: date, by: User | None
) -> None:
    """Book each movement's premium and commission. The caller has locked the programme."""
    entries.post_many(programme.account, _postings(movements), today=today, by=by)


def _postings(movements: Iterable[Movement]) -> Iterator[entries.Posting]:
    for certificate, cover, amount, commission, on, text, until, instalment in movements:
        details = (cover, on, until, text, certificate.loan.number, certificate.pk, instalment)
        yield entries.Posting("premium", amount, *details)
        yield entries.Posting("commission", commission, *details)


def read_posted(certificates: Iterable[Certificate]) -> list[Movement]:
    """Return the certificates' entries in order. A commission entry is a movement of its own."""
    by_id = {certificate.pk: certificate for certificate in certificates if certificate.pk}
    movements = []
    for chunk in bulk.chunks(by_id):
        rows = Entry.objects.filter(subject_id__in=chunk).order_by("pk")
        for pk, kind, cover, amount, on, number in rows.values_list(
            "subject_id", "kind", "cover", "amount", "effective_on", "instalment"
        ):
            premium = amount if kind == Entry.Kind.PREMIUM else 0
            commission = amount - premium
            movements.append(
                Movement(by_id[pk or 0], cover, premium, commission, on, instalment=number)
            )
    return movements


def group_by_certificate(movements: Iterable[Movement]) -> dict[int, list[Movement]]:
    """Return the movements by their certificate's `id()`, since an unsaved one has no key."""
    groups: dict[int, list[Movement]] = defaultdict(list)
    for movement in movements:
        groups[id(movement.certificate)].append(movement)
    return groups


def charge_due(as_of: date) -> None:
    """Charge every instalment due by the day, however many daily runs were missed."""
    programmes = Programme.objects.select_related("account")
    batches.try_each(programmes, lambda programme: _charge_programme(programme, as_of))


def _has_pledge_clause(certificates: Sequence[Certificate]) -> bool:
    """Look only at the first, since they are issued together, on one version of the terms."""
    return bool(certificates) and certificates[0].version.terms.programme.pledge_clause


def _charge_programme(programme: Programme, as_of: date) -> None:
    due = Certificate.objects.filter(next_due__lte=as_of, version__programme=programme)
    for chunk in bulk.chunks(list(due.order_by().values_list("pk", flat=True))):
        with transaction.atomic():
            programme_terms.lock(programme)
            certificates = list(due.filter(pk__in=chunk).select_related("loan"))
            movements = take_due_instalments(certificates, [as_of] * len(certificates))
            post(programme, movements, today=as_of, by=None)
            bulk.save(certificates, ["charged", "next_due"])


def _instalments(
    certificates: list[Certificate], price: LoanPrices, numbers: Integers
) -> Iterator[Movement]:
    """Yield, for each cover, each certificate's instalment of that number."""
    due_on = instalments.due_on(price, numbers)
    covered_from = dates.as_days([certificate.covered_from for certificate in certificates])
    first_days = np.maximum(due_on, covered_from).tolist()
    last_days = (instalments.due_on(price, numbers + 1) - 1).tolist()
    above_schedule = stored_prices.balances_above_schedule(certificates, price, due_on)
    for cover, amounts in instalments.amounts(price, numbers, above_schedule).items():
        commissions = money.multiply(amounts, *price.terms.commission.as_integer_ratio())
        columns = (amounts.tolist(), commissions.tolist(), first_days, last_days, numbers.tolist())
        for certificate, amount, commission, on, until, number in zip(
            certificates, *columns, strict=True
        ):
            yield Movement(certificate, cover, amount, commission, on, PREMIUM, until, number)
