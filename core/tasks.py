from celery import shared_task

from core import inbox, jobs, recovery, word_index


@shared_task(name="run-job")
def run_job(job_id: int) -> None:
    jobs.run(job_id)


@shared_task(name="sweep-jobs")
def sweep_jobs() -> None:
    jobs.sweep()


@shared_task(name="send-mail")
def send_mail() -> None:
    inbox.send_mail()


@shared_task(name="send-reset")
def send_reset(username: str) -> None:
    recovery.send_link(username)


@shared_task(name="index-words")
def index_words() -> None:
    word_index.catch_up()
