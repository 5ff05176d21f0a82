"""The check of the ledger, and the page of failed work."""

import io
import json
from datetime import date, timedelta

import pytest
from django.core.management import CommandError, call_command
from django.db import OperationalError, connection
from django.db.models import F

from core.jobs import runner
from core.messages import Message, Refusal
from core.models import DailyRun, Job
from credit.models import Statement
from groups.models import Contract, Insured
from ledger import entries
from ledger.models import Account, Claim
from portfolio.operations import daily, ledger_check
from tests.config.walk import running_contract
from tests.credit.book import running_bank
from tests.helpers import text_of

DAY = date(2026, 3, 1)


def into_a_closed_month(bank):
    account = bank["programme"].account
    account.closed_through = None
    entries.post(
        account, "premium", 1, Message("Premium"), on=DAY, today=date(2026, 1, 31), by=None
    )


def drop_a_trigger(bank):
    with connection.cursor() as cursor:
        cursor.execute(
            "DROP TRIGGER ledger_entry_no_update"
            if connection.vendor == "sqlite"
            else "DROP TRIGGER ledger_entry_append_only ON ledger_entry"
        )


@pytest.mark.parametrize(
    ("spoil", "found"),
    [
        (lambda bank: Contract.objects.update(premium=F("premium") + 1), ": premium"),
        (lambda bank: Insured.objects.filter(number=1).update(premium=0), "members' premiums"),
        (lambda bank: Claim.objects.update(paid=0), "paid 0.00; the ledger has 0.50"),
        (lambda bank: Statement.objects.filter(closed_on=None).update(opening=1), "opening 0.01"),
        (lambda bank: Account.objects.update(currency="USD"), "its account's currency"),
        (into_a_closed_month, "for 2026-01: invoice"),
        (drop_a_trigger, "trigger is gone"),
    ],
)
def test_the_check_finds_each_kind_of_difference(users, spoil, found):
    running_contract(users)
    bank = running_bank(users)
    out = io.StringIO()
    assert ledger_check.check()[1] == []
    spoil(bank)
    with pytest.raises(CommandError, match="Differences"):
        call_command("check_ledger", "--json", stdout=out)
    differences = json.loads(out.getvalue())["differences"]
    assert any(
        found in f"{difference['record']}: {difference['what']}" for difference in differences
    ), differences


faults = []


def work(owner, progress):
    if faults:
        raise faults.pop()
    return runner.JobResult()


@pytest.fixture
def failed(settings, sales):
    def run(fault):
        settings.JOBS = {"test": f"{__name__}.work"}
        faults[:] = [fault]
        runner.run_job(runner.start_job("test", Message("Changed"), owner=sales).pk)
        return Job.objects.get()

    return run


def test_a_manager_runs_a_failed_job_again_once(failed, pages):
    job = failed(KeyError())
    manager = pages("manager")
    assert "Changed #" in text_of(manager.get("/failures/"))
    assert [manager.post(f"/failures/{job.pk}/").status_code for _ in range(2)] == [302, 409]
    runner.run_job(job.pk)
    assert Job.objects.get().state == "done"
    assert "Changed #" not in text_of(manager.get("/failures/"))


def test_the_api_lists_failed_work_and_runs_it_again(failed, api):
    job = failed(KeyError())
    manager = api("manager")
    [listed] = manager.get("/api/v1/failures/").json()["results"]
    assert listed["id"] == job.pk
    assert listed["owner"] == "sales"
    assert "fault" in listed["cause"]
    retry = f"/api/v1/failures/{job.pk}/retry/"
    assert [manager.post(retry).status_code for _ in range(2)] == [202, 404]
    daily.run(DAY)
    schedule = manager.get("/api/v1/failures/schedule/").json()
    assert (schedule["jobs_waiting"], schedule["daily_run"]["day"]) == (1, str(DAY))
    asked = [manager.post("/api/v1/failures/run/", {"task": t}) for t in ("daily", "run-job")]
    assert [answer.status_code for answer in asked] == [202, 400]


def test_a_refusal_is_not_the_managers_to_run_again(failed, pages):
    job = failed(Refusal("The file is empty."))
    assert pages("manager").post(f"/failures/{job.pk}/").status_code == 409


def test_a_job_that_loses_the_database_is_left_for_the_sweep(failed):
    job = failed(OperationalError())
    runner.sweep(after_restart=True)
    runner.run_job(job.pk)
    assert (job.state, Job.objects.get().state) == ("running", "done")


def test_a_failed_or_cut_daily_run_is_shown_and_tried_again(pages, monkeypatch):
    answers = [1, 1, 1, 0]
    monkeypatch.setitem(
        daily.STEPS, "months", daily.STEPS["months"]._replace(do=lambda day: 1 / answers.pop())
    )
    daily.finish(DAY)
    assert "Close banks' months" in text_of(pages("manager").get("/failures/"))
    daily.finish(DAY)
    daily.finish(DAY)
    assert (len(answers), DailyRun.objects.get().failed) == (2, [])
    for minutes, left in ((1, 2), (31, 1)):
        DailyRun.objects.update(
            finished_at=None, started_at=F("started_at") - timedelta(minutes=minutes)
        )
        daily.finish(DAY)
        assert len(answers) == left
