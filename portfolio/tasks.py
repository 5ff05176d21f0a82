from celery import shared_task
from django.utils import timezone

from portfolio import daily


@shared_task(name="daily")
def run_daily() -> None:
    daily.run(timezone.localdate())
