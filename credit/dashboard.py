"""A bank at a glance: for its own users' home page, and for the insurer's page on it."""

from collections import Counter
from datetime import date
from typing import Any

from django.db.models import Count

from core import charts, dates, language
from credit import wording
from credit.models import Bank, Report, Statement, Status
from ledger.models import Claim

MONTHS = 12


def of(bank: Bank, today: date) -> dict[str, Any]:
    loans = bank.loans.order_by()
    counts = dict(loans.values_list("status").annotate(Count("pk")))
    claims = Report.objects.filter(certificate__loan__bank=bank, claim__status=Claim.Status.OPEN)
    running = Statement.objects.filter(programme__bank=bank, closed_on=None)
    return {
        "in_force": counts.get(Status.IN_FORCE, 0),
        "referred": counts.get(Status.REFERRED, 0),
        "missing": loans.filter(missing_on__isnull=False).count(),
        "open_claims": claims.count(),
        "programmes": [
            (statement.programme, wording.payment(statement.programme.terms), statement)
            for statement in running.select_related("programme__account").order_by("programme_id")
        ],
        "chart": _started(bank, today) if counts else None,
    }


def _started(bank: Bank, today: date) -> charts.Columns:
    months = [dates.add_months(today.replace(day=1), -n) for n in reversed(range(MONTHS))]
    counts: Counter[date] = Counter()
    recent = bank.loans.filter(start__gte=months[0]).order_by()
    for day, count in recent.values_list("start").annotate(Count("pk")):
        counts[day.replace(day=1)] += count
    spans = [(0, counts.get(m, 0), "first", language.number(counts.get(m, 0))) for m in months]
    return charts.Columns([f"{month:%m/%y}" for month in months], spans)
