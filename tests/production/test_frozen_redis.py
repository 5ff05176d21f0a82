"""Redis stops answering but keeps its sockets, as on a frozen machine or behind a dead link."""

from urllib.error import HTTPError

import pytest
from celery import Celery
from django.utils import timezone

from tests.credit.book import HEAD, row
from tests.helpers import file
from tests.production.bank import client, issue
from tests.production.test_running import get
from tests.server import Server, eventually

pytestmark = pytest.mark.cluster

LOANS = 5000
"""Enough for a register to be checked by a job."""


@pytest.fixture(scope="module")
def running():
    from tools.cluster import cluster

    with cluster() as started:
        started.start("postgres", "redis")
        started.manage("migrate")
        started.start("web", "worker")
        eventually(lambda: started.sql("SELECT 1 FROM core_dailyrun WHERE finished_at IS NOT NULL"))
        yield started


@pytest.fixture(scope="module")
def bank(running):
    return client(running)


@pytest.fixture(scope="module")
def manager(running, bank):
    password = running.manage("create_user", "manager", "--role", "manager").split()[-1]
    server = Server(None, running.url)
    server.passwords = {"manager": password}
    server.sign_in("manager")
    return server


def send_register(bank):
    today = timezone.localdate()
    content = HEAD + "".join(row(number, start=today) for number in range(LOANS))
    fields = {"programme": "cash", "as_of": today, "partial": True, "file": file(content)}
    return bank.upload("partner/registers/", fields)


def sweep(running):
    """Stand in for the clock: age the waiting jobs, and send the task that beat would."""
    running.sql("UPDATE core_job SET touched_at = '2001-01-01' WHERE state = 'queued'")
    with Celery(broker=running.env["REDIS_URL"], set_as_current=False) as app:
        app.send_task("sweep-jobs")


def test_a_request_that_queues_a_job_returns_and_the_sweep_sends_it_later(running, bank):
    with running.frozen("redis"):
        register = send_register(bank)
        assert register["is_busy"]
        assert running.sql("SELECT state FROM core_job") == [("queued",)]
    assert "The queue is down; run-job was not sent" in running.log("web")

    sweep(running)

    preview = eventually(lambda: bank.api(f"partner/registers/{register['id']}/")["preview"])
    assert preview["insured"] == LOANS
    assert running.sql("SELECT attempts FROM core_job") == [(1,)]


def test_a_request_whose_task_nothing_would_send_later_is_told_so(running, manager):
    with running.frozen("redis"), pytest.raises(HTTPError, match="503") as refused:
        manager.api("failures/run/", {"task": "daily"})

    assert b"queue of background work is not answering" in refused.value.read()


def test_the_probe_names_the_queue(running):
    with running.frozen("redis"):
        status, parts = get(f"{running.url}/ready/")

    assert status == 503
    assert parts == {"ok": False, "database": True, "queue": False, "storage": True}


def test_loans_cached_reports_and_rate_limits_do_not_need_redis(running, bank, manager):
    with running.frozen("redis"):
        assert issue(bank, "L-1")
        assert manager.api("loss-ratios/")

        running.sql("UPDATE credit_bank SET requests_per_minute = 1")
        running.sql("UPDATE credit_usage SET minute = minute + 10")
        with pytest.raises(HTTPError, match="429"):
            bank.api("partner/loans/")
        running.sql("UPDATE credit_bank SET requests_per_minute = 1000")
