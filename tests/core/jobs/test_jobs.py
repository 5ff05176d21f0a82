from datetime import timedelta

import pytest
from django.utils import timezone

from core.jobs import runner
from core.messages import Message, Refusal
from core.models import Job
from tests.helpers import text_of

runs = []


def work(owner, progress, outcome):
    runs.append(outcome)
    progress(0.5)
    if outcome == "refused":
        raise Refusal("The file is empty.")
    if outcome == "taken over":
        Job.objects.update(attempts=2)
    return runner.JobResult(result={"half": Job.objects.get().progress, "ratio": 1 / len(outcome)})


@pytest.fixture
def start(settings, sales):
    settings.JOBS = {"test": f"{__name__}.work"}
    runs.clear()
    return lambda outcome="x": (
        runner.start_job("test", Message("Created"), owner=sales, outcome=outcome).pk
    )


def die_while_running(attempts, silent_for):
    Job.objects.update(state="running", attempts=attempts, touched_at=timezone.now() - silent_for)


def test_a_task_delivered_twice_does_the_work_once(start):
    job = start()
    runner.run_job(job)
    runner.run_job(job)
    assert runs == ["x"]
    assert Job.objects.get().state == "done"
    assert Job.objects.get().result["half"] == 50


def test_a_refusal_is_shown_in_the_readers_language(start, pages):
    runner.run_job(job := start("refused"))
    assert "Файл порожній." in text_of(
        pages().get(f"/jobs/{job}/", headers={"accept-language": "uk"})
    )


def test_a_fault_is_logged_and_fails_the_job(start, caplog):
    runner.run_job(start(""))
    assert Job.objects.get().state == "failed"
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize(
    ("attempts", "seconds", "after_restart", "state"),
    [
        (1, 100, False, "running"),
        (1, 130, False, "queued"),
        (1, 0, True, "queued"),
        (3, 130, False, "failed"),
    ],
)
def test_the_sweep_takes_up_a_dead_workers_job_but_not_for_ever(
    start, attempts, seconds, after_restart, state
):
    start()
    die_while_running(attempts, timedelta(seconds=seconds))
    runner.sweep(after_restart=after_restart)
    assert Job.objects.get().state == state


def test_a_worker_that_was_given_up_cannot_finish_the_job(start):
    runner.run_job(start("taken over"))
    assert Job.objects.get().state == "running"


def test_only_old_ended_jobs_are_forgotten(start):
    runner.run_job(start())
    waiting = start()
    Job.objects.update(touched_at=timezone.now() - timedelta(days=31))
    runner.delete_old()
    assert Job.objects.get().pk == waiting
