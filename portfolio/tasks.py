from celery import shared_task
from django.utils import timezone

from credit.banks import dashboard, setup
from credit.statements import months
from portfolio.operations import daily


@shared_task(name="daily")
def run_daily() -> None:
    daily.run(timezone.localdate())


@shared_task(name="follow-bases")
def follow_bases() -> None:
    setup.follow_bases()


@shared_task(name="finish-daily")
def finish_daily() -> None:
    daily.finish(timezone.localdate())


@shared_task(name="count-books")
def count_books() -> None:
    try:
        dashboard.count_large_banks(timezone.now())
    finally:
        months.add_up_open_months()
