"""A bank at a glance: for its own users' home page, and for the insurer's page on it."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Count
from django.utils import timezone

from core import dates, language_and_formats
from core.jobs import batches
from core.web import charts
from credit import labels
from credit.models import Bank, Glance, Report, Statement, Status
from ledger.models import Claim

MONTHS_CHARTED = 12
LARGE_BANK = 20_000
"""A bank with more loans has them counted on a schedule, since counting reads them all."""
STALE_AFTER = timedelta(minutes=15)


def for_bank(bank: Bank, now: datetime) -> dict[str, Any]:
    """Return the template context of the bank's tiles, programmes and chart."""
    loans = bank.loans.order_by()
    stored = Glance.objects.filter(bank=bank, at__gt=now - STALE_AFTER).first()
    glance = stored or Glance(**_count_loans(bank, now))
    open_claims = Report.objects.filter(
        claim__status=Claim.Status.OPEN, claim__account__in=bank.programmes.values("account")
    )
    open_months = Statement.objects.filter(programme__bank=bank, closed_on=None)
    open_months = open_months.select_related("programme__account").order_by("programme_id")
    return {
        "in_force": glance.in_force,
        "counted_at": stored and stored.at,
        "referred": loans.filter(status=Status.REFERRED).count(),
        "missing": loans.filter(missing_on__isnull=False).count(),
        "open_claims": open_claims.count(),
        "programmes": [
            (statement.programme, labels.payment(statement.programme.terms), statement)
            for statement in open_months
        ],
        "chart": _chart(glance, now) if loans.exists() else None,
    }


def count_large_banks(now: datetime) -> None:
    """Store fresh counts for each large bank's dashboard."""
    batches.try_each(Bank.objects.all(), lambda bank: _count_if_large(bank, now))


def _count_if_large(bank: Bank, now: datetime) -> None:
    if bank.loans.order_by()[LARGE_BANK:].exists():
        Glance.objects.update_or_create(bank=bank, defaults=_count_loans(bank, now))


def _count_loans(bank: Bank, now: datetime) -> dict[str, Any]:
    """Return the fields of a `Glance`."""
    loans = bank.loans.order_by()
    recent = loans.filter(start__gte=_charted_months(now)[0])
    started: Counter[str] = Counter()
    for day, count in recent.values_list("start").annotate(Count("pk")):
        started[f"{day:%Y-%m}"] += count
    in_force = loans.filter(status=Status.IN_FORCE).count()
    return {"at": now, "in_force": in_force, "started": started}


def _charted_months(now: datetime) -> list[date]:
    this_month = timezone.localdate(now).replace(day=1)
    return [dates.add_months(this_month, -back) for back in reversed(range(MONTHS_CHARTED))]


def _chart(glance: Glance, now: datetime) -> charts.ColumnChart:
    counts = {month: glance.started.get(f"{month:%Y-%m}", 0) for month in _charted_months(now)}
    spans = [(0, count, "first", language_and_formats.number(count)) for count in counts.values()]
    return charts.ColumnChart([f"{month:%m/%y}" for month in counts], spans)
