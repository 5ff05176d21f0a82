"""The scheduled run, with real processes."""

import shelve
from datetime import timedelta

import pytest
from django.utils import timezone
from redis import Redis

from core.dates import add_months
from tests.experience.book import YEARS, year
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
    with redis(tmp_path) as url, serving(tmp_path, REDIS_URL=url):
        with celery(tmp_path, url, "beat"):
            eventually(
                lambda: (
                    "Starting" in (tmp_path / "beat.log").read_text()
                    or list(tmp_path.glob("celerybeat*"))
                )
            )
        with shelve.open(str(tmp_path / "celerybeat-schedule"), writeback=True) as kept:
            kept["entries"]["renewals"].last_run_at -= timedelta(days=7)
        client = Redis.from_url(url)
        client.flushall()
        with celery(tmp_path, url, "beat"):
            eventually(
                lambda: any(b'"task": "renewals"' in m for m in client.lrange("celery", 0, -1))
            )


def queued(url):
    return Redis.from_url(url).llen("celery")
