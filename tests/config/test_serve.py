"""The server and its Celery worker as real processes."""

import subprocess
import sys

import pytest

from core.messages import Refusal
from core.models import Role
from portfolio import demo
from tests.helpers import many_people
from tests.server import GROUPCOVER, celery, environment, eventually, redis, serving, sql


def statuses(server):
    return [quote["status"] for quote in server.api("quotes/")["results"]]


def backdate_offers(folder):
    sql(folder, "UPDATE groups_quote SET valid_until = '2001-01-01' WHERE status = 'offered'")


def test_a_restart_keeps_the_data_finishes_a_killed_job_and_catches_up_on_expiry(tmp_path):
    with serving(tmp_path) as first:
        assert list(first.passwords) == [*Role.values, "back-office-2"]
        first.sign_in("sales")
        assert set(statuses(first)) == {"draft", "referred", "offered", "accepted", "expired"}
        command = [*GROUPCOVER, "serve", "--port", "0"]
        rival = subprocess.run(
            command, env=environment(tmp_path / "home"), capture_output=True, timeout=60
        )
        assert rival.returncode == 1
        assert b"Another groupcover is serving" in rival.stderr
        lists = first.api("censuses/")["count"]
        job = first.send_list(many_people(60_000))
        first.job(job, until=lambda job: job["state"] == "running" and job["progress"] >= 40)
        first.process.kill()
    backdate_offers(tmp_path)

    with serving(tmp_path) as second:
        assert second.passwords == first.passwords
        second.token = first.token
        census = second.job(job)["result"]["census"]
        assert second.api(f"censuses/{census}/")["people"] == 60_000
        assert second.api("censuses/")["count"] == lists + 1
        eventually(lambda: "offered" not in statuses(second))
        assert statuses(second).count("expired") == 2


def test_the_demo_is_not_loaded_among_real_users(users, tmp_path):
    with pytest.raises(Refusal, match="real users"):
        demo.install(tmp_path)


def test_the_gunicorn_entry_point_refuses_to_start_without_redis(tmp_path):
    command = [sys.executable, "-c", "import config.wsgi"]
    done = subprocess.run(command, env=environment(tmp_path), capture_output=True)
    assert done.returncode == 1
    assert b"Set REDIS_URL" in done.stderr


@pytest.mark.redis
def test_a_worker_on_redis_does_the_job_and_the_daily_run(tmp_path):
    with redis(tmp_path) as url, serving(tmp_path, REDIS_URL=url) as server:
        server.sign_in("sales")
        backdate_offers(tmp_path)
        job = server.send_list(many_people(8000))
        assert job["state"] == "queued"
        assert "offered" in statuses(server)
        with celery(tmp_path, url, pool="prefork"):
            assert server.job(job)["state"] == "done"
            eventually(lambda: "offered" not in statuses(server))
