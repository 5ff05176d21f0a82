"""The reserve of the whole book of loans at a date."""

from collections import Counter, defaultdict
from datetime import date
from typing import Final, cast

from django.db import transaction
from django.db.models import F, Q, QuerySet

from core.activity import audit
from core.db import bulk
from core.jobs import runner
from core.messages import Message, Refusal
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from credit.loans import stored_prices
from credit.models import Certificate, Programme, Status, Valuation
from credit.models.banks import ValuationRow
from pricing.engine.credit.reserves_and_refunds import valuation_on
from pricing.engine.parsing import EARLIEST_START, LATEST_START

LARGE_BOOK = 10_000
"""A book with more certificates in force is valued by a job."""
AMOUNTS: Final = ("sum_insured", "benefit", "reserve", "refund")
"""The keys of a `ValuationRow` that hold money."""


def in_force(day: date) -> QuerySet[Certificate]:
    """Return the certificates in force at the day's end.

    Cover that a repayment or a claim ended that day needs no reserve.
    """
    covering = Certificate.objects.filter(
        status__in=Certificate.COVERING, covered_from__lte=day, covered_until__gte=day
    )
    return covering.exclude(Q(status__in=(Status.REPAID, Status.CLAIMED), covered_until=day))


def start(day: date, *, by: User) -> Valuation | Job:
    """Value a small book at once, or start a job for a large one."""
    if not EARLIEST_START <= day <= LATEST_START:
        raise Refusal("Check the year.", field="as_of")
    if in_force(day)[LARGE_BOOK:].exists():
        title = Message("The reserve on %(day)s", day=day)
        return runner.start_job("valuation", title, owner=by, day=day.isoformat())
    return value(day, by=by)


def value(day: date, *, by: User, progress: Progress = no_progress) -> Valuation:
    """Store each programme's reserve. `refund` would go back if every loan were repaid that day."""
    sums = _sums_by_programme(day, progress)
    rows = []
    for programme in Programme.objects.filter(pk__in=sums).select_related("bank", "account"):
        row = {
            "bank": programme.bank.name,
            "programme": programme.name,
            "currency": programme.account.currency,
            **sums[programme.pk],
        }
        rows.append(cast(ValuationRow, row))
    with transaction.atomic():
        valuation = Valuation.objects.create(as_of=day, rows=rows, made_by=by)
        audit.record(by, "valuation.made", valuation, Message("Reserve worked out"))
    return valuation


def totals(valuation: Valuation) -> list[ValuationRow]:
    """Return a row of totals for each currency."""
    by_currency: dict[str, Counter[str]] = defaultdict(Counter)
    for row in valuation.rows:
        by_currency[row["currency"]].update({key: row[key] for key in ("certificates", *AMOUNTS)})
    return [
        cast(ValuationRow, {"currency": currency, **sums})
        for currency, sums in sorted(by_currency.items())
    ]


def _sums_by_programme(day: date, progress: Progress) -> dict[int, Counter[str]]:
    sums: dict[int, Counter[str]] = defaultdict(Counter)
    book = in_force(day).annotate(programme_id=F("version__programme"))
    ids = list(book.order_by("pk").values_list("pk", flat=True))
    done = 0
    for chunk in bulk.chunks(ids, bulk.BATCH):
        certificates = book.filter(pk__range=(chunk[0], chunk[-1]))
        for group, price in stored_prices.price_in_groups(certificates):
            values = valuation_on(price, day)
            sums[group[0].programme_id].update(  # type: ignore[attr-defined]
                certificates=len(group),
                sum_insured=int(price.loans.sum_insured.sum()),
                benefit=int(stored_prices.benefits(group, price, day).sum()),
                reserve=int(values.reserve.sum()),
                refund=int(values.refund.sum()),
            )
        done += len(chunk)
        progress(done / len(ids))
    return sums
