from celery import shared_task
from django.utils import timezone

from credit import banks, dashboard, statements
from portfolio import daily


@shared_task(name="daily")
def run_daily() -> None:
    daily.run(timezone.localdate())


@shared_task(name="follow-bases")
def follow_bases() -> None:
    banks.follow_bases()


@shared_task(name="finish-daily")
def finish_daily() -> None:
    daily.finish(timezone.localdate())


@shared_task(name="count-books")
def count_books() -> None:
    try:
        dashboard.count_large_banks(timezone.now())
    finally:
        statements.add_up_open_months()
