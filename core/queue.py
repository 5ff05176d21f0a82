"""Sends a task whose work is in the database, so that losing the message loses nothing."""

import logging
from typing import Any

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError

log = logging.getLogger(__name__)


def nudge(task: str, *arguments: Any) -> None:
    """Sent once the transaction commits."""

    def send() -> None:
        try:
            current_app.send_task(task, args=arguments, retry=False)
        except OperationalError:
            log.warning("The queue is down; %s was not sent", task)

    transaction.on_commit(send)
