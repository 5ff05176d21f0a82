from datetime import date

from celery import shared_task
from django.utils import timezone

from groups.renewals import opening


@shared_task(name="renewals")
def find_due() -> None:
    opening.send_tasks(timezone.localdate())


@shared_task(name="open-review")
def open_review(year_id: int, as_of: str) -> None:
    opening.try_to_open(year_id, date.fromisoformat(as_of))
