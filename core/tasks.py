"""The Celery tasks of core. Queued messages store their names, so the names never change."""

from celery import Task, shared_task

from core.activity import mail_queue, smtp
from core.auth import password_reset
from core.db import search_index
from core.jobs import runner


@shared_task(name="run-job")
def run_job(job_id: int) -> None:
    """Run a queued job."""
    runner.run_job(job_id)


@shared_task(name="sweep-jobs")
def sweep_jobs() -> None:
    """Send again the jobs whose message or worker was lost."""
    runner.sweep()


@shared_task(name="send-mail")
def send_mail() -> None:
    """Mail the notices that wait."""
    mail_queue.send_mail()


@shared_task(name="send-reset", bind=True, max_retries=6, default_retry_delay=300)
def send_reset(task: Task, username: str) -> None:
    """Mail a link to reset a password, trying again while the mail server is down."""
    try:
        password_reset.send_link(username, is_retry=task.request.retries > 0)
    except smtp.Deferred:
        task.retry()


@shared_task(name="index-words")
def index_words() -> None:
    """Add the newest rows to SQLite's index for search."""
    search_index.catch_up()
