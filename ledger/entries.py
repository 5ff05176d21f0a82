"""Writing to the ledger, and adding it up."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import QuerySet, Sum
from django.utils import timezone

from core import money
from core.db import bulk
from core.messages import Conflict, Message
from core.models import User
from core.text import squash
from ledger.models import Account, Entry

Kind = Entry.Kind


class Posting(NamedTuple):
    """An entry for one subject of an account, named by `reference`."""

    kind: str
    amount: int
    cover: str
    effective_on: date
    until: date | None
    text: Message
    reference: str
    subject_id: int
    instalment: int | None


def booking_day(account: Account, today: date) -> date:
    """Return the day to book on: today, or the first open day if today's month is closed."""
    closed = account.closed_through
    return closed + timedelta(days=1) if closed and closed >= today else today


def post_many(
    account: Account, postings: Iterable[Posting], *, today: date, by: User | None
) -> None:
    """Write many entries in bulk, leaving out those of nothing. The caller locks the account."""
    shared = {
        "account_id": account.pk,
        "currency": account.currency,
        "booked_on": str(booking_day(account, today)),
        "made_by_id": by and by.pk,
        "made_at": connection.ops.adapt_datetimefield_value(timezone.now()),
    }
    shared_values = tuple(shared.values())
    text_as_json = cache(lambda text: json.dumps(text.to_json()))
    columns = ["description" if key == "text" else key for key in Posting._fields]
    rows = (
        (
            posting.kind,
            posting.amount,
            posting.cover,
            str(posting.effective_on),
            posting.until and str(posting.until),
            text_as_json(posting.text),
            posting.reference,
            posting.subject_id,
            posting.instalment,
            *shared_values,
        )
        for posting in postings
        if posting.amount
    )
    bulk.insert(Entry, [*columns, *shared], rows)


def post(
    account: Account,
    kind: Entry.Kind,
    amount: int,
    text: Message,
    *,
    on: date,
    today: date,
    by: User | None,
    **links: Any,
) -> Entry | None:
    """Write one entry, or none if the amount is zero. `links` are its other fields."""
    if not amount:
        return None
    return Entry.objects.create(
        account=account,
        kind=kind,
        amount=amount,
        currency=account.currency,
        description=text.to_json(),
        effective_on=on,
        booked_on=booking_day(account, today),
        made_by=by,
        **links,
    )


def post_history(past: Iterable[Entry], text: Message, *, by: User | None) -> None:
    """Write imported entries, booked on their own days. The caller holds the imports' lock."""
    description = json.dumps(text.to_json())
    made_at = connection.ops.adapt_datetimefield_value(timezone.now())
    plain_columns = ("account_id", "kind", "amount", "cover", "claim_id", "reference")
    date_columns = ("effective_on", "until", "booked_on")

    def as_row(entry: Entry) -> tuple[Any, ...]:
        values = [getattr(entry, column) for column in plain_columns]
        days = [getattr(entry, column) for column in date_columns]
        values += [day and str(day) for day in days]
        return *values, entry.account.currency, description, by and by.pk, made_at

    columns = [*plain_columns, *date_columns, "currency", "description", "made_by_id", "made_at"]
    bulk.insert(Entry, columns, (as_row(entry) for entry in past if entry.amount))


def post_premiums(
    account: Account,
    amounts: Mapping[tuple[str, date], int],
    text: Message,
    *,
    until: date,
    commission: Fraction,
    today: date,
    by: User | None,
) -> None:
    """Write premiums or refunds by cover and first day, each with its commission.

    Commission is kept at its share of the cover's whole premium, so that roundings never add up and
    a reversal takes back exactly what was given.
    """
    premiums = _totals_by_cover(account, Kind.PREMIUM)
    commissions = _totals_by_cover(account, Kind.COMMISSION)
    for (cover, day), amount in amounts.items():
        premiums[cover] += amount
        due = money.part(premiums[cover], commission.numerator, commission.denominator)
        for kind, value in ((Kind.PREMIUM, amount), (Kind.COMMISSION, due - commissions[cover])):
            post(account, kind, value, text, on=day, today=today, by=by, cover=cover, until=until)
        commissions[cover] = due


def refuse_repeat(payments: QuerySet[Entry], amount: int, on: date, reference: str) -> None:
    """Refuse a payment whose reference, however typed, is already recorded for that day.

    With no reference, it is the same amount on the same day that is refused.
    """
    key = squash(reference)
    for other in payments.filter(effective_on=on, reversal=None, reverses=None):
        if squash(other.reference) == key and (key or other.amount == amount):
            raise Conflict(
                "This payment is already recorded for that day."
                " If it is another one, give its own reference.",
                field="reference",
            )


def reverse(entry: Entry, *, today: date, by: User) -> None:
    """Write an entry's mirror image. The caller locks the account."""
    if entry.reverses_id or Entry.objects.filter(reverses=entry).exists():
        raise Conflict("This entry is already reversed, or is itself a reversal.")
    text = Message("Reversal: %(what)s", what=entry.text)
    links = {"reverses": entry, "claim": entry.claim, "cover": entry.cover}
    post(
        entry.account,
        Kind(entry.kind),
        -entry.amount,
        text,
        on=entry.effective_on,
        today=today,
        by=by,
        **links,
    )


def totals(account: Account) -> dict[str, int]:
    """Return the account's total for every kind of entry."""
    sums = dict(account.entries.order_by().values_list("kind").annotate(total=Sum("amount")))
    return {kind: sums.get(kind, 0) for kind in Kind.values}


def _totals_by_cover(account: Account, kind: Entry.Kind) -> Counter[str]:
    entries = account.entries.filter(kind=kind).order_by()
    return Counter(dict(entries.values_list("cover").annotate(total=Sum("amount"))))
