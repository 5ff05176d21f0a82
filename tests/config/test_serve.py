"""The server and its Celery worker as real processes."""

import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from core.messages import Refusal
from core.models import Role
from portfolio import demo
from tests.helpers import many_people
from tests.server import GROUPCOVER, environment, eventually, running, serving


def statuses(server):
    return [quote["status"] for quote in server.api("quotes/")["results"]]


def backdate_offers(folder):
    with closing(sqlite3.connect(folder / "home/groupcover.sqlite3")) as database, database:
        database.execute(
            "UPDATE groups_quote SET valid_until = '2001-01-01' WHERE status = 'offered'"
        )


def test_a_restart_keeps_the_data_finishes_a_killed_job_and_catches_up_on_expiry(tmp_path):
    with serving(tmp_path) as first:
        assert list(first.passwords) == Role.values
        first.sign_in("sales")
        assert set(statuses(first)) == {"draft", "referred", "offered", "accepted", "expired"}
        command = [*GROUPCOVER, "serve", "--port", "0"]
        rival = subprocess.run(
            command, env=environment(tmp_path / "home"), capture_output=True, timeout=60
        )
        assert (rival.returncode, b"Another groupcover is serving" in rival.stderr) == (1, True)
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
    assert (done.returncode, b"Set REDIS_URL" in done.stderr) == (1, True)


@pytest.mark.redis
def test_a_worker_on_redis_does_the_job_and_the_daily_run(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"
    env = environment(tmp_path / "home", REDIS_URL=url)
    redis = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    worker = [sys.executable, "-m", "celery", "-A", "config.celery", "worker", "--concurrency", "1"]
    with running(redis, env, tmp_path / "redis.log"), serving(tmp_path, REDIS_URL=url) as server:
        server.sign_in("sales")
        backdate_offers(tmp_path)
        job = server.send_list(many_people(8000))
        assert (job["state"], "offered" in statuses(server)) == ("queued", True)
        with running(worker, env, tmp_path / "worker.log"):
            assert server.job(job)["state"] == "done"
            eventually(lambda: "offered" not in statuses(server))
