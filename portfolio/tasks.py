"""The scheduled tasks that span the whole book."""

from celery import shared_task
from django.utils import timezone

from credit.banks import dashboard, programme_terms
from credit.statements import months
from portfolio.operations import daily


@shared_task(name="daily")
def run_daily() -> None:
    """Run today's daily steps."""
    daily.run(timezone.localdate())


@shared_task(name="follow-bases")
def follow_bases() -> None:
    """Move banks' programmes to the bases that have come into force."""
    programme_terms.follow_bases()


@shared_task(name="finish-daily")
def finish_daily() -> None:
    """Run today's steps again if they were lost or failed."""
    daily.finish(timezone.localdate())


@shared_task(name="count-books")
def count_books() -> None:
    """Refresh large banks' dashboard counts, and the subtotals of open months."""
    try:
        dashboard.count_large_banks(timezone.now())
    finally:
        months.add_up_open_months()
