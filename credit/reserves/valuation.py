"""The reserve of the whole book of loans at a date."""

from collections import Counter
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import F, Q, QuerySet

from core.activity import audit
from core.db import bulk
from core.jobs import runner
from core.messages import Message, Refusal
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from credit.loans import repricing
from credit.models import Certificate, Programme, Status, Valuation
from pricing.engine.credit import valuation as credit_valuation
from pricing.engine.group.plan import EARLIEST_START, LATEST_START

LARGE_BOOK = 10_000
FIGURES = ("certificates", "sum_insured", "benefit", "reserve", "refund")


def in_force(day: date) -> QuerySet[Certificate]:
    """At the day's end: cover that a repayment or a claim ended that day needs no reserve."""
    covering = Certificate.objects.filter(
        status__in=Certificate.COVERING, covered_from__lte=day, covered_until__gte=day
    )
    return covering.exclude(Q(status__in=(Status.REPAID, Status.CLAIMED), covered_until=day))


def start(day: date, *, by: User) -> Valuation | Job:
    if not EARLIEST_START <= day <= LATEST_START:
        raise Refusal("Check the year.", field="as_of")
    if in_force(day)[LARGE_BOOK:].exists():
        title = Message("The reserve on %(day)s", day=day)
        return runner.start_job("valuation", title, owner=by, day=day.isoformat())
    return value(day, by=by)


def value(day: date, *, by: User, progress: Progress = no_progress) -> Valuation:
    """`refund` is what would go back if every loan were repaid that day."""
    sums: dict[int, Counter[str]] = {}
    book = in_force(day).annotate(programme_id=F("version__programme"))
    count, done = book.count(), 0
    ids = list(book.order_by("pk").values_list("pk", flat=True))
    for chunk in bulk.chunks(ids, bulk.BATCH):
        for group, price in repricing.price_in_groups(book.filter(pk__range=(chunk[0], chunk[-1]))):
            found = credit_valuation.valuation_on(price, day)
            sums.setdefault(group[0].programme_id, Counter()).update(  # type: ignore[attr-defined]
                certificates=len(group),
                sum_insured=int(price.loans.sum_insured.sum()),
                benefit=int(repricing.benefits(group, price, day).sum()),
                reserve=int(found.reserve.sum()),
                refund=int(found.refund.sum()),
            )
        done += len(chunk)
        progress(done / count)
    rows = [
        {"bank": p.bank.name, "programme": p.name, "currency": p.account.currency, **sums[p.pk]}
        for p in Programme.objects.filter(pk__in=sums).select_related("bank", "account")
    ]
    with transaction.atomic():
        valuation = Valuation.objects.create(as_of=day, rows=rows, made_by=by)
        audit.record(by, "valuation.made", valuation, Message("Reserve worked out"))
    return valuation


def totals(valuation: Valuation) -> list[dict[str, Any]]:
    """One for each currency."""
    found: dict[str, Counter[str]] = {}
    for row in valuation.rows:
        found.setdefault(row["currency"], Counter()).update({key: row[key] for key in FIGURES})
    return [{"currency": currency, **sums} for currency, sums in sorted(found.items())]
