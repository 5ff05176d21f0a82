"""A queue that accepts connections and never answers. The real Redis is in `tests/production`."""

import socket
from contextlib import suppress

import pytest
from django.test import Client

from core.jobs import queue
from tests.helpers import text_of


@pytest.fixture
def silent_queue(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"redis://127.0.0.1:{listener.getsockname()[1]}/0"
        monkeypatch.setenv("CELERY_BROKER_WRITE_URL", address)
        monkeypatch.setitem(queue.SENDING_OPTIONS, "socket_timeout", 0.05)
        monkeypatch.setattr(queue, "_paused_until", 0.0)
        yield listener


def count_connections(listener):
    listener.setblocking(False)
    count = 0
    with suppress(BlockingIOError):
        while True:
            listener.accept()[0].close()
            count += 1
    return count


def test_many_tasks_wait_for_a_silent_queue_only_once(
    db, silent_queue, django_capture_on_commit_callbacks
):
    with django_capture_on_commit_callbacks(execute=True):
        for job_id in range(50):
            queue.enqueue("run-job", job_id)

    assert count_connections(silent_queue) == 1


def test_a_user_is_not_promised_a_reset_link_that_was_never_queued(users, silent_queue, settings):
    settings.MAIL_IS_SET = True

    page = text_of(Client().post("/sign-in/lost/", {"username": "sales"}, follow=True))

    assert "queue of background work is not answering" in page
    assert "on its way" not in page


def test_a_manager_is_not_told_that_the_daily_run_has_started(pages, silent_queue):
    response = pages("manager").post("/failures/run/")

    assert response.status_code == 503
