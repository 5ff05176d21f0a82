from celery import Task, shared_task

from core.activity import inbox, mail
from core.auth import recovery
from core.db import word_index
from core.jobs import runner


@shared_task(name="run-job")
def run_job(job_id: int) -> None:
    runner.run_job(job_id)


@shared_task(name="sweep-jobs")
def sweep_jobs() -> None:
    runner.sweep()


@shared_task(name="send-mail")
def send_mail() -> None:
    inbox.send_mail()


@shared_task(name="send-reset", bind=True, max_retries=6, default_retry_delay=300)
def send_reset(task: Task, username: str) -> None:
    try:
        recovery.send_link(username, is_retry=task.request.retries > 0)
    except mail.Deferred:
        task.retry()


@shared_task(name="index-words")
def index_words() -> None:
    word_index.catch_up()
