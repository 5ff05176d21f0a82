from datetime import time

from celery import shared_task
from django.utils import timezone

from credit import banks
from portfolio import daily


@shared_task(name="daily")
def run_daily() -> None:
    daily.run(timezone.localdate())


@shared_task(name="follow-bases")
def follow_bases() -> None:
    banks.follow_bases()


@shared_task(name="finish-daily")
def finish_daily() -> None:
    """Just after midnight the day's own run is still to come."""
    if timezone.localtime().time() > time(0, 20):
        daily.finish(timezone.localdate())
