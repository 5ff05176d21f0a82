"""`groupcover serve --demo` as a real process on a spare port, and a small client for its API."""

import json
import os
import re
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager

from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from tests.helpers import ROOT, file

GROUPCOVER = [sys.executable, str(ROOT / "manage.py")]


def environment(home, **extra):
    own = {"GROUPCOVER_HOME": str(home), "DATABASE_URL": "", "REDIS_URL": "", "PYTHONUTF8": "1"}
    return {**os.environ, "DJANGO_SETTINGS_MODULE": "config.settings", **own, **extra}


def eventually(check, seconds=90):
    """The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return result


@contextmanager
def running(command, env, log):
    with log.open("w") as output:
        process = subprocess.Popen(command, env=env, stdout=output, stderr=output, cwd=log.parent)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(30)


@contextmanager
def serving(folder, **extra):
    log = folder / "serve.log"
    command = [*GROUPCOVER, "serve", "--demo", "--port", "0"]
    with running(command, environment(folder / "home", **extra), log) as process:
        eventually(lambda: "  partner  " in log.read_text() or process.poll() is not None)
        assert process.poll() is None, log.read_text()
        yield Server(process, log.read_text())
    assert "Traceback" not in log.read_text()


class Server:
    def __init__(self, process, greeting):
        self.process, self.token = process, None
        self.url = re.search(r"http://127\.0\.0\.1:\d+", greeting)[0]
        self.passwords = dict(re.findall(r"^  [a-z]+ +(\w+) +(\S+)$", greeting, re.MULTILINE))

    def sign_in(self, name):
        self.token = self.api("tokens/", {"username": name, "password": self.passwords[name]})[
            "token"
        ]

    def api(self, path, body=None, kind="application/json"):
        data = body if body is None or isinstance(body, bytes) else json.dumps(body).encode()
        headers = {"Content-Type": kind, "Authorization": f"Token {self.token}"}
        request = urllib.request.Request(f"{self.url}/api/v1/{path}", data, headers)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(request, timeout=60) as response:
            return json.load(response)

    def send_list(self, content):
        fields = {"file": file(content), "employer": 1, "start": "2027-01-01"}
        return self.api("censuses/", encode_multipart(BOUNDARY, fields), MULTIPART_CONTENT)

    def job(self, job, until=lambda job: job["state"] in ("done", "failed")):
        return eventually(lambda: until(found := self.api(f"jobs/{job['id']}/")) and found)
