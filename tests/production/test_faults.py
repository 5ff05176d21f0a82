"""Each process is killed during each kind of long work, while a bank goes on issuing loans.

The test stands in for the clock: it ages the silent job, and sends the tasks that beat would.
"""

import threading
import time
from contextlib import contextmanager

import pytest
from celery import Celery
from django.utils import timezone

from tests.credit.book import HEAD, row
from tests.helpers import file
from tests.production.bank import LOANS, MONTHS, REVIEWS, client, seed, try_to_issue
from tests.server import eventually, sql

pytestmark = pytest.mark.long

_PREMIUMS = "FROM ledger_entry WHERE kind = 'premium' AND reference LIKE"
# The count of what is done, beside the count of distinct things that it was done for.
DONE = {
    "import": (LOANS, f"SELECT count(*), count(DISTINCT reference) {_PREMIUMS} 'K-%'"),
    "close": (
        MONTHS,
        "SELECT (SELECT count(*) FROM ledger_invoice), count(DISTINCT invoice_id)"
        " FROM credit_statement WHERE closed_on IS NOT NULL",
    ),
    "renewals": (REVIEWS, "SELECT count(*), count(DISTINCT year_id) FROM groups_review"),
}


class Trial:
    def __init__(self, running, victim):
        self.running = running
        self.victim = victim
        self.is_embedded = victim == "serve"
        if self.is_embedded:
            home = running.folder / "home-serve"
            (running.folder / "home").symlink_to(home)
            running.env |= {"DATABASE_URL": "", "REDIS_URL": "", "GROUPCOVER_HOME": str(home)}
        else:
            running.start("postgres", "redis")
        running.manage("migrate")
        self.bank = client(running)
        running.start(*(["serve"] if self.is_embedded else ["web", "worker"]))
        eventually(lambda: self.sql("SELECT 1 FROM core_dailyrun WHERE finished_at IS NOT NULL"))

    def sql(self, statement):
        if self.is_embedded:
            return sql(self.running.folder, statement)
        return self.running.sql(statement)

    def send(self, *tasks):
        with Celery(broker=self.running.env["REDIS_URL"], set_as_current=False) as app:
            for task in tasks:
                app.send_task(task)

    def begin(self, work):
        """Prepare the work, and return the function that sets it going."""
        if work == "import":
            today = timezone.localdate()
            content = HEAD + "".join(row(n, start=today) for n in range(LOANS))
            fields = {"programme": "cash", "as_of": today, "partial": True, "file": file(content)}
            url = f"partner/registers/{self.bank.upload('partner/registers/', fields)['id']}/"
            eventually(
                lambda: (register := self.bank.api(url))["preview"] and not register["is_busy"]
            )
            return lambda: self.bank.api(f"{url}apply/", {})
        seed(self.running, "months" if work == "close" else "reviews")
        if self.is_embedded:
            return lambda: (self.running.kill("serve"), self.running.start("serve"))
        return lambda: self.send("daily" if work == "close" else "renewals")

    def kill_and_restart(self):
        self.running.kill(self.victim)
        time.sleep(1)
        self.running.start(self.victim)
        if not self.is_embedded:
            self.sql("UPDATE core_job SET touched_at = '2001-01-01' WHERE state = 'running'")
            self.sql("UPDATE core_dailyrun SET started_at = '2001-01-01'")
            self.send("sweep-jobs", "finish-daily", "renewals")

    @contextmanager
    def issuing(self, work):
        """Gives the certificates that were acknowledged. A failed request is sent again."""
        acknowledged = {}
        stop = threading.Event()
        faults = []

        def issue_until_stopped():
            try:
                while not stop.wait(0.05):
                    number = f"L-{work}-{len(acknowledged)}"
                    acknowledged[number] = eventually(lambda n=number: try_to_issue(self.bank, n))
            except AssertionError as error:
                faults.append(error)

        thread = threading.Thread(target=issue_until_stopped, daemon=True)
        thread.start()
        try:
            eventually(lambda: acknowledged or faults)
            yield acknowledged
            count = len(acknowledged)
            eventually(lambda: len(acknowledged) > count + 1 or faults)
        finally:
            stop.set()
        thread.join()
        assert faults == []

    def run(self, work):
        total, query = DONE[work]
        start = self.begin(work)
        with self.issuing(work) as acknowledged:
            start()
            done = eventually(lambda: self.sql(query)[0][0])
            assert done < total
            self.kill_and_restart()
            eventually(lambda: self.sql(query)[0][0] >= total, 180)
            eventually(lambda: not self.sql("SELECT 1 FROM core_job WHERE state != 'done'"))
        assert self.sql(query) == [(total, total)]
        stored = self.sql(
            "SELECT l.number, c.number FROM credit_certificate c"
            f" JOIN credit_loan l ON l.id = c.loan_id WHERE l.number LIKE 'L-{work}-%'"
        )
        assert sorted(stored) == sorted(acknowledged.items())
        assert self.sql(f"SELECT count(*) {_PREMIUMS} 'L-{work}-%'") == [(len(acknowledged),)]
        loans = len(acknowledged)
        print(f"{self.victim}, {work}: killed at {done} of {total}; {loans} loans acknowledged")


@pytest.mark.parametrize("victim", ["worker", "web", "redis", "postgres", "serve"])
def test_nothing_acknowledged_is_lost_and_nothing_is_doubled(victim):
    from tools.cluster import cluster

    with cluster() as running:
        trial = Trial(running, victim)
        for work in DONE:
            trial.run(work)
        assert "They agree." in running.manage("check_ledger")
