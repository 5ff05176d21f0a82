"""A bank at a glance: for its own users' home page, and for the insurer's page on it."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Count
from django.utils import timezone

from core import dates, language
from core.jobs import batches
from core.web import charts
from credit import labels
from credit.models import Bank, Glance, Report, Statement, Status
from ledger.models import Claim

MONTHS = 12
LARGE_BANK = 20_000
"""A bank with more loans has them counted on a schedule, since counting reads them all."""
STALE_AFTER = timedelta(minutes=15)


def for_bank(bank: Bank, now: datetime) -> dict[str, Any]:
    loans = bank.loans.order_by()
    stored = Glance.objects.filter(bank=bank, at__gt=now - STALE_AFTER).first()
    glance = stored or Glance(**_counted(bank, now))
    claims = Report.objects.filter(claim__status=Claim.Status.OPEN)
    running = Statement.objects.filter(programme__bank=bank, closed_on=None)
    return {
        "in_force": glance.in_force,
        "counted_at": stored and stored.at,
        "referred": loans.filter(status=Status.REFERRED).count(),
        "missing": loans.filter(missing_on__isnull=False).count(),
        "open_claims": claims.filter(claim__account__in=bank.programmes.values("account")).count(),
        "programmes": [
            (statement.programme, labels.payment(statement.programme.terms), statement)
            for statement in running.select_related("programme__account").order_by("programme_id")
        ],
        "chart": _chart(glance, now) if loans.exists() else None,
    }


def count_large_banks(now: datetime) -> None:
    batches.try_each(Bank.objects.all(), lambda bank: _count_if_large(bank, now))


def _count_if_large(bank: Bank, now: datetime) -> None:
    if bank.loans.order_by()[LARGE_BANK:].exists():
        Glance.objects.update_or_create(bank=bank, defaults=_counted(bank, now))


def _counted(bank: Bank, now: datetime) -> dict[str, Any]:
    loans, started = bank.loans.order_by(), Counter[str]()
    recent = loans.filter(start__gte=_months(now)[0])
    for day, count in recent.values_list("start").annotate(Count("pk")):
        started[f"{day:%Y-%m}"] += count
    in_force = loans.filter(status=Status.IN_FORCE).count()
    return {"at": now, "in_force": in_force, "started": started}


def _months(now: datetime) -> list[date]:
    first = timezone.localdate(now).replace(day=1)
    return [dates.add_months(first, -n) for n in reversed(range(MONTHS))]


def _chart(glance: Glance, now: datetime) -> charts.ColumnChart:
    counts = {month: glance.started.get(f"{month:%Y-%m}", 0) for month in _months(now)}
    spans = [(0, count, "first", language.number(count)) for count in counts.values()]
    return charts.ColumnChart([f"{month:%m/%y}" for month in counts], spans)
