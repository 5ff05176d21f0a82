"""A bank at a glance: for its own users' home page, and for the insurer's page on it."""

from datetime import date
from typing import Any

from django.db.models import Count
from django.db.models.functions import TruncMonth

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
        "missing": loans.exclude(missing_on=None).count(),
        "open_claims": claims.count(),
        "programmes": [
            (statement.programme, wording.payment(statement.programme.terms), statement)
            for statement in running.select_related("programme__account").order_by("programme_id")
        ],
        "chart": _started(bank, today) if counts else None,
    }


def _started(bank: Bank, today: date) -> charts.Columns:
    months = [dates.add_months(today.replace(day=1), -n) for n in reversed(range(MONTHS))]
    recent = bank.loans.filter(start__gte=months[0]).order_by().annotate(month=TruncMonth("start"))
    counts = dict(recent.values_list("month").annotate(Count("pk")))
    spans = [(0, counts.get(m, 0), "first", language.number(counts.get(m, 0))) for m in months]
    return charts.Columns([f"{month:%m/%y}" for month in months], spans)
