"""The scheduled tasks that open renewal reviews."""

from datetime import date

from celery import shared_task
from django.utils import timezone

from groups.renewals import due_reviews


@shared_task(name="renewals")
def find_due() -> None:
    """Queue a task for each review that is due."""
    due_reviews.send_tasks(timezone.localdate())


@shared_task(name="open-review")
def open_review(year_id: int, as_of: str) -> None:
    """Open one contract year's review."""
    due_reviews.try_to_open(year_id, date.fromisoformat(as_of))
