"""The Celery app: `celery -A config.celery worker`, and one `celery -A config.celery beat`."""

import os
from typing import Any

from celery import Celery, signals
from celery.schedules import crontab

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")

app = Celery("groupcover")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()
app.autodiscover_tasks()
app.conf.beat_schedule = {
    "daily": {"task": "daily", "schedule": crontab(hour=0, minute=10)},
    "renewals": {"task": "renewals", "schedule": crontab(minute=20)},
    "sweep-jobs": {"task": "sweep-jobs", "schedule": 60},
    "finish-daily": {"task": "finish-daily", "schedule": crontab(minute="*/10", hour="1-23")},
    "index-words": {"task": "index-words", "schedule": 60},
    "count-books": {"task": "count-books", "schedule": 300},
    "send-mail": {"task": "send-mail", "schedule": 300},
}


@signals.worker_ready.connect
def catch_up(**_: Any) -> None:
    """Send every scheduled task once, since beat forgets the days on which nothing ran.

    Each task finds what is due in the database.
    """
    for entry in app.conf.beat_schedule.values():
        if entry["task"] != "finish-daily":  # It would only repeat "daily".
            app.send_task(entry["task"])


@signals.setup_logging.connect
def keep_our_logging(**_: Any) -> None:
    """Do nothing: with a receiver here, Celery adds no log handlers of its own."""
