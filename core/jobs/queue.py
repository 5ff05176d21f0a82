"""Sends tasks to Celery, without ever waiting long for a queue that is down."""

import logging
import time
from typing import Any

from celery import current_app
from django.db import transaction
from kombu.exceptions import OperationalError
from redis import RedisError

from core.messages import Message, Refusal

log = logging.getLogger(__name__)

SENDING_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 2, "max_retries": 0}
"""Stricter than a worker's, because a user is waiting."""

PAUSE_SECONDS = 10
"""How long `enqueue` leaves a failed queue alone, so that many tasks cost one time-out."""

_paused_until = 0.0


class QueueDown(Refusal):
    """A task could not be sent."""

    code = "unavailable"

    def __init__(self) -> None:
        cause = Message("The queue of background work is not answering. Try again in a minute.")
        super().__init__("%(cause)s", cause=cause)


def send(task: str, *arguments: Any) -> None:
    """Send a task now, or raise `QueueDown`. For work that nothing else would start later."""
    try:
        with current_app.connection_for_write(transport_options=SENDING_OPTIONS) as connection:
            current_app.send_task(task, args=arguments, connection=connection, retry=False)
    except (OperationalError, RedisError, OSError) as error:
        log.warning("The queue is down; %s was not sent", task)
        raise QueueDown from error


def enqueue(task: str, *arguments: Any) -> None:
    """Send a task once the transaction commits, if the queue is up.

    Its work must be in the database, where a scheduled task will find it if the message is lost.
    """
    transaction.on_commit(lambda: _send_unless_paused(task, *arguments))


def _send_unless_paused(task: str, *arguments: Any) -> None:
    global _paused_until
    if time.monotonic() < _paused_until:
        return
    try:
        send(task, *arguments)
    except QueueDown:
        _paused_until = time.monotonic() + PAUSE_SECONDS
