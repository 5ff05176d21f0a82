import json
import logging
import secrets
import subprocess
import sys

from django.db import IntegrityError
from django.test import Client

from core.web.logs import AsJson
from tests.helpers import PASSWORD, text_of
from tests.server import environment, groupcover


def test_check_deploy_is_clean_behind_a_tls_proxy_and_not_without(tmp_path):
    command = ("check", "--deploy", "--fail-level", "WARNING")
    done = groupcover(environment(tmp_path, GROUPCOVER_BEHIND_TLS_PROXY="true"), *command)
    assert done.returncode == 0, done.stderr
    assert "no issues (0 silenced)" in done.stdout, done.stderr
    assert groupcover(environment(tmp_path), *command).returncode == 1


def test_gunicorn_has_no_default_secret(tmp_path):
    def load(**more):
        env = environment(tmp_path, REDIS_URL="redis://127.0.0.1:1", **more)
        command = [sys.executable, "-c", "import config.wsgi"]
        return subprocess.run(command, env=env, capture_output=True, text=True).stderr

    assert "Set GROUPCOVER_SECRET_KEY" in load()
    assert load(GROUPCOVER_SECRET_KEY=secrets.token_hex(32)) == ""


def test_a_misspelt_role_does_not_quietly_go_without_codes(tmp_path):
    done = groupcover(environment(tmp_path, GROUPCOVER_CODE_ROLES="manager,underwriters"), "check")
    assert "no such role: underwriters" in done.stderr


def test_a_demo_account_cannot_sign_in_to_production(settings, sales):
    settings.ADMITS_DEMO = False
    sales.is_demo = True
    sales.save()
    credentials = {"username": "sales", "password": PASSWORD}
    assert "is wrong" in text_of(Client().post("/sign-in/", credentials))
    assert Client().post("/api/v1/tokens/", credentials, "application/json").status_code == 401


def test_the_probes_answer_at_any_host_and_name_what_is_down(db, settings, tmp_path):
    probe = Client(headers={"host": "10.1.2.3"})
    assert probe.get("/ready/").status_code == 200
    assert probe.get("/sign-in/").status_code == 400
    (tmp_path / "a-file").touch()
    settings.MEDIA_ROOT = tmp_path / "a-file"
    assert probe.get("/ready/").json() == {
        "ok": False,
        "database": True,
        "queue": True,
        "storage": False,
    }
    assert probe.get("/health/").status_code == 200


def test_pages_carry_the_content_security_policy(pages):
    for url in ("/", "/nothing/", "/api/v1/me/"):
        policy = pages().get(url)["Content-Security-Policy"]
        assert policy.startswith("default-src 'self'")
        assert "unsafe" not in policy


def test_a_request_past_the_limit_is_refused_unread(api):
    answer = api().generic("POST", "/api/v1/censuses/", "x", CONTENT_LENGTH=str(2**31))
    assert answer.status_code == 413
    assert "200 MB" in answer.json()["error"]["message"]


def test_the_log_holds_nothing_that_a_user_sent(pages, caplog):
    caplog.set_level(logging.INFO, "core.requests")
    pages().get("/search/?q=Коваль")
    Client().post("/sign-in/", {"username": "Коваль", "password": "Коваль"})
    pages().get("/Коваль/")
    try:
        raise IntegrityError("Key (name)=(Коваль) already exists")
    except IntegrityError as error:
        logging.getLogger("core.jobs.runner").exception("Job %s failed", 7)
        task_fields = {"name": "run-job", "exc": repr(error)}
        logging.getLogger("celery.app.trace").error("Task %(name)s raised: %(exc)s", task_fields)
        logging.getLogger("library").error(f"Cannot take {error}")
    lines = [json.loads(AsJson().format(record)) for record in caplog.records]
    assert "Коваль" not in str(lines)
    assert {"route": "search", "status": 200}.items() <= lines[0].items()
    assert lines[-3]["message"] == "Job 7 failed"
    assert lines[-3]["error"] == "IntegrityError"
    assert "test_deployment.py" in lines[-3]["traceback"][0]
    assert lines[-2]["message"] == "Task run-job raised: …"
