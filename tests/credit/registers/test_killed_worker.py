"""A register whose worker is killed, with real processes."""

import pytest
from django.utils import timezone

from tests.credit.book import HEAD, row
from tests.helpers import file
from tests.server import celery, eventually, redis, serving, sql

COUNT = 12_000
TODAY = timezone.localdate()
_OURS = "FROM ledger_entry WHERE kind = 'premium' AND reference LIKE 'K-%'"


def until(server, register, check):
    return eventually(
        lambda: check(found := server.api(f"partner/registers/{register}/")) and found, 240
    )


def kill_part_way(server, process, folder):
    """Gives the register's id, and the premium that its preview showed."""
    server.sign_in("back-office")
    content = HEAD + "".join(row(n, start=TODAY) for n in range(COUNT))
    fields = {"programme": "cash", "as_of": TODAY, "partial": True, "file": file(content)}
    register = server.upload("partner/registers/", fields)["id"]
    shown = until(
        server, register, lambda found: found["state"] == "checked" and not found["is_busy"]
    )
    server.api(f"partner/registers/{register}/apply/", {})
    eventually(lambda: sql(folder, f"SELECT count(*) {_OURS}")[0][0])
    process.kill()
    process.wait()
    assert 0 < sql(folder, f"SELECT count(*) {_OURS}")[0][0] < COUNT
    return register, shown["preview"]


def assert_charged_once(server, folder, register, shown):
    assert until(server, register, lambda found: found["state"] == "applied")["result"] == shown
    [(entries, loans, total)] = sql(
        folder, f"SELECT count(*), count(DISTINCT reference), sum(amount) {_OURS}"
    )
    assert (entries, loans, f"{total / 100:.2f}") == (COUNT, COUNT, shown["premium"])


def test_a_killed_server_finishes_the_register_at_its_next_start(tmp_path):
    with serving(tmp_path) as first:
        sent = kill_part_way(first, first.process, tmp_path)
    with serving(tmp_path) as second:
        second.token = first.token
        assert_charged_once(second, tmp_path, *sent)


@pytest.mark.redis
def test_another_worker_finishes_the_register_of_one_that_was_killed(tmp_path):
    with redis(tmp_path) as url, serving(tmp_path, REDIS_URL=url) as server:
        with celery(tmp_path, url, "first") as worker:
            sent = kill_part_way(server, worker, tmp_path)
        sql(tmp_path, "UPDATE core_job SET touched_at = '2001-01-01' WHERE state = 'running'")
        with celery(tmp_path, url, "second"):
            assert_charged_once(server, tmp_path, *sent)
