"""The scheduled run, with real processes."""

from datetime import timedelta

import pytest
from celery.beat import PersistentScheduler
from django.utils import timezone
from redis import Redis

from config.celery import app
from core.dates import add_months
from tests.groups.history.book import YEARS, year
from tests.helpers import file
from tests.server import celery, eventually, redis, serving, sql

COUNT = 240
_OURS = (
    "FROM groups_review r JOIN groups_contractyear y ON y.id = r.year_id WHERE y.line LIKE 'W-%'"
)


def import_a_missed_week(server):
    """Contracts whose reviews fell due on each of the last seven days."""
    server.sign_in("actuary")
    ends = (add_months(timezone.localdate(), 2) - timedelta(days=2 + n % 7) for n in range(COUNT))
    rows = "".join(year(f"W-{n}", end - timedelta(days=364), end) for n, end in enumerate(ends))
    server.upload("contract-years/import/", {"kind": "contracts", "file": file(YEARS + rows)})


def reviews(folder):
    return sql(folder, f"SELECT count(*) {_OURS}")[0][0]


def assert_each_opened_once(folder):
    assert sql(folder, f"SELECT count(*), count(DISTINCT y.id) {_OURS}") == [(COUNT, COUNT)]
    told = "SELECT count(*) FROM core_notice WHERE description LIKE '%\"W-%'"
    assert sql(folder, told) == [(2 * COUNT,)]
    assert sql(folder, "SELECT count(*) FROM groups_failure") == [(0,)]


def test_the_embedded_worker_opens_what_an_import_makes_due(tmp_path):
    with serving(tmp_path) as server:
        import_a_missed_week(server)
        eventually(lambda: reviews(tmp_path) == COUNT)
        assert_each_opened_once(tmp_path)


@pytest.mark.redis
def test_two_workers_and_beat_catch_up_once_though_one_is_killed(tmp_path):
    """The import and each worker's start all send the run, so every task is sent several times."""
    with redis(tmp_path) as url, serving(tmp_path, REDIS_URL=url) as server:
        import_a_missed_week(server)
        with celery(tmp_path, url, "beat"), celery(tmp_path, url, "first") as first:
            eventually(lambda: reviews(tmp_path))
            first.kill()
            first.wait()
            assert 0 < reviews(tmp_path) < COUNT
            with celery(tmp_path, url, "second"), celery(tmp_path, url, "third"):
                eventually(lambda: reviews(tmp_path) == COUNT)
                eventually(lambda: not queued(url))
    assert_each_opened_once(tmp_path)


@pytest.mark.redis
def test_beat_sends_a_run_that_it_missed(tmp_path):
    """Beat's file says that the run was last sent a week ago."""
    (tmp_path / "home").mkdir()
    scheduler = PersistentScheduler(app, schedule_filename=str(tmp_path / "home/beat-schedule"))
    scheduler.schedule["renewals"].last_run_at -= timedelta(days=7)
    scheduler.close()
    with redis(tmp_path) as url, celery(tmp_path, url, "beat"):
        sent = eventually(lambda: Redis.from_url(url).lrange("celery", 0, -1))
    assert b'"task": "renewals"' in sent[-1]


def queued(url):
    return Redis.from_url(url).llen("celery")
