"""gunicorn, PostgreSQL, Redis, two workers and beat."""

import json
import re
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from urllib.error import HTTPError

import pytest
from django.utils import timezone

from tests.credit.book import HEAD, row
from tests.helpers import file
from tests.production.bank import client, issue
from tests.server import eventually

pytestmark = pytest.mark.cluster


def get(url):
    try:
        response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url)
    except HTTPError as error:
        response = error
    with response:
        return response.status, json.load(response)


def test_the_production_set_up():
    from tools.cluster import cluster

    with cluster() as running:
        running.start("postgres", "redis", "web")
        assert get(f"{running.url}/health/") == (200, {"ok": True})
        assert get(f"{running.url}/ready/")[1]["database"] is False
        running.manage("migrate")
        running.start("first", "second", "beat")
        assert get(f"{running.url}/ready/")[0] == 200
        bank = client(running)
        twenty_clients_get_no_errors_and_no_duplicates(running, bank)
        a_worker_reads_what_the_web_stored(bank)
        demo_accounts_are_of_no_use(running, bank)
        assert "They agree." in running.manage("check_ledger")
        running.kill("redis")
        ready = {"ok": False, "database": True, "queue": False, "storage": True}
        assert get(f"{running.url}/ready/") == (503, ready)
        logs = "".join(map(running.log, ("web", "first", "second", "beat")))
    lines = [json.loads(line) for line in logs.splitlines() if line.startswith("{")]
    issued = [line for line in lines if line.get("route") == "api:partner-loan-list"]
    assert sum(line["status"] == 201 and bool(line["user"]) for line in issued) == 200
    assert not re.search(
        rf"Live|Borrower|1990|{bank.token}", re.sub(r"\d{4}-\S+|\[\d+\]|pid: \d+|:\d+", "", logs)
    )


def twenty_clients_get_no_errors_and_no_duplicates(running, bank):
    """They go in pairs, and both of a pair send the same ten loans at once."""
    with ThreadPoolExecutor(20) as pool:
        sent = list(
            pool.map(lambda n: [issue(bank, f"C-{n // 2}-{k}") for k in range(10)], range(20))
        )
    assert sent[::2] == sent[1::2]
    assert len({number for numbers in sent for number in numbers}) == 100
    premiums = "SELECT count(*), count(DISTINCT reference) FROM ledger_entry WHERE kind = 'premium'"
    assert running.sql(premiums) == [(100, 100)]


def a_worker_reads_what_the_web_stored(bank):
    today = timezone.localdate()
    content = HEAD + "".join(row(n, start=today) for n in range(5000))
    fields = {"programme": "cash", "as_of": today, "partial": True, "file": file(content)}
    sent = bank.upload("partner/registers/", fields)
    assert sent["is_busy"]
    url = f"partner/registers/{sent['id']}/"
    assert eventually(lambda: bank.api(url)["preview"])["insured"] == 5000
    assert bank.api("partner/loans/?q=Live+C-3-7")["count"] == 1


def demo_accounts_are_of_no_use(running, bank):
    running.sql("UPDATE core_user SET is_demo = true")
    with pytest.raises(HTTPError, match="403"):
        bank.api("partner/loans/")
