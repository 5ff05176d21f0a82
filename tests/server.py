"""`groupcover serve --demo` as a real process on a spare port, and a small client for its API."""

import json
import os
import re
import socket
import sqlite3
import subprocess
import sys
import time
import urllib.request
from contextlib import closing, contextmanager

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.helpers import ROOT, file

GROUPCOVER = [sys.executable, str(ROOT / "manage.py")]


def environment(home, **extra):
    """Return the variables for a process with this data folder, on SQLite and without Redis."""
    settings = {
        "GROUPCOVER_HOME": str(home),
        "DATABASE_URL": "",
        "REDIS_URL": "",
        "PYTHONUTF8": "1",
    }
    return {**os.environ, "DJANGO_SETTINGS_MODULE": "config.settings", **settings, **extra}


def eventually(check, seconds=90):
    """Return the first true result of `check`. The limit keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def running(command, env, log):
    """Run a command for the length of a `with` block, with its output in the file `log`."""
    with log.open("w") as output:
        process = subprocess.Popen(command, env=env, stdout=output, stderr=output, cwd=log.parent)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def serving(folder, **extra):
    """Serve the demo from `folder`, and check at the end that nothing logged a traceback."""
    log = folder / "serve.log"
    command = [*GROUPCOVER, "serve", "--demo", "--port", "0"]
    with running(command, environment(folder / "home", **extra), log) as process:
        eventually(lambda: "  partner  " in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield Server(process, log.read_text())
    assert "traceback" not in log.read_text().lower()


@contextmanager
def redis(folder):
    """Start a Redis of its own, and give its address."""
    with socket.create_server(("127.0.0.1", 0)) as spare:
        port = spare.getsockname()[1]
    command = ["redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", ""]
    with running(command, os.environ, folder / "redis.log"):
        eventually(lambda: "Ready to accept" in (folder / "redis.log").read_text())
        yield f"redis://127.0.0.1:{port}/0"


def celery(folder, url, name="worker", pool="solo"):
    """Run a worker, or with the name `beat` the beat. Killing a `solo` worker kills its work."""
    role = ["beat"] if name == "beat" else ["worker", "-P", pool, "-c", "1", "-n", name]
    command = [sys.executable, "-m", "celery", "-A", "config.celery", *role]
    return running(command, environment(folder / "home", REDIS_URL=url), folder / f"{name}.log")


def sql(folder, statement, *values):
    """Run a statement on a running server's database, and return the rows."""
    path = folder / "home/groupcover.sqlite3"
    with closing(sqlite3.connect(path, timeout=60)) as database, database:
        return database.execute(statement, values).fetchall()


def groupcover(env, *arguments):
    """Run a command to its end, and return the finished process."""
    command = [*GROUPCOVER, *map(str, arguments)]
    return subprocess.run(command, env=env, capture_output=True, text=True, check=False)


class Server:
    def __init__(self, process, greeting):
        self.process = process
        self.token = None
        self.url = re.search(r"http://127\.0\.0\.1:\d+", greeting)[0]
        self.passwords = dict(re.findall(r"^  [a-z-]+ +([\w-]+) +(\S+)$", greeting, re.MULTILINE))

    def sign_in(self, name):
        credentials = {"username": name, "password": self.passwords[name]}
        self.token = self.api("tokens/", credentials)["token"]

    def api(self, path, body=None, kind="application/json", headers=()):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": kind, "Authorization": f"Token {self.token}", **dict(headers)}
        request = urllib.request.Request(f"{self.url}/api/v1/{path}", data, headers)
        no_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with no_proxy.open(request, timeout=60) as response:
            return json.load(response)

    def upload(self, path, fields):
        return self.api(path, encode_multipart(BOUNDARY, fields), MULTIPART_CONTENT)

    def send_list(self, content):
        fields = {"file": file(content), "employer": 1, "start": "2027-01-01"}
        return self.upload("censuses/", fields)

    def job(self, job, until=lambda job: job["state"] in ("done", "failed")):
        return eventually(lambda: until(latest := self.api(f"jobs/{job['id']}/")) and latest)
