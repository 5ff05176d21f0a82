"""Long work as a row and a Celery task.

The row is the truth and the queue only a prompt: a task claims its job with a conditional update,
and `sweep` sends again whatever a lost message or a dead worker left behind. So the work of a job
may run twice, and must be safe to.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.module_loading import import_string

from core.activity import audit
from core.jobs import errors, queue
from core.messages import Conflict, Message, Refusal
from core.models import Job, User

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
HEARTBEAT_SECONDS = 20
SILENCE = timedelta(minutes=2)
"""A running job with no heartbeat for this long is taken to have lost its worker."""
KEPT_FOR = timedelta(days=30)


@dataclass
class JobResult:
    """What a job's function returns. It is called as `function(owner, progress, **arguments)`."""

    next_url: str = ""
    result: dict[str, Any] = field(default_factory=dict)
    file: "File[bytes] | None" = None


def start_job(kind: str, title: Message, *, owner: User, **arguments: Any) -> Job:
    """Store a job, and queue it on commit. `kind` is a key of `settings.JOBS`."""
    job = Job.objects.create(
        owner=owner, kind=kind, description=title.to_json(), arguments=arguments
    )
    queue.enqueue("run-job", job.pk)
    return job


def run_job(job_id: int) -> None:
    """Claim a queued job, do its work, and store how it ended. Another's job is left alone."""
    job = _claim(job_id)
    if job is None:
        return
    # A worker that was given up for dead, and is not, can no longer write to the job.
    this_attempt = Job.objects.filter(pk=job_id, state=Job.State.RUNNING, attempts=job.attempts + 1)
    try:
        with _heartbeat(this_attempt):
            final_values = _work(job, this_attempt)
    except Refusal as refusal:
        final_values = {"state": Job.State.FAILED, "error": errors.from_refusal(refusal)}
    except (OperationalError, InterfaceError):
        log.warning("Job %s lost the database, and will be taken up again", job_id)
        return
    except Exception:
        log.exception("Job %s failed", job_id)
        fault = Refusal("The job failed because of a fault in the program.")
        final_values = {"state": Job.State.FAILED, "error": errors.from_fault(fault)}
    this_attempt.update(touched_at=timezone.now(), **final_values)


def sweep(*, after_restart: bool = False) -> None:
    """Queue again each job whose worker or message was lost, up to `MAX_ATTEMPTS` runs.

    With `after_restart`, no worker can be alive, so there is no waiting for silence.
    """
    now = timezone.now()
    silent_since = now if after_restart else now - SILENCE
    silent = Job.objects.filter(touched_at__lte=silent_since)
    dead = silent.filter(state=Job.State.RUNNING)
    given_up = Refusal("The job was interrupted too many times. Start it again.")
    exhausted = dead.filter(attempts__gte=MAX_ATTEMPTS)
    exhausted.update(state=Job.State.FAILED, error=errors.from_fault(given_up))
    dead.update(state=Job.State.QUEUED)
    for job_id in list(silent.filter(state=Job.State.QUEUED).values_list("pk", flat=True)):
        Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(touched_at=now)
        queue.enqueue("run-job", job_id)


def waiting() -> QuerySet[Job]:
    """Return the jobs that no worker has started."""
    return Job.objects.filter(state=Job.State.QUEUED)


def faulted() -> QuerySet[Job]:
    """Return the jobs that broke down, as opposed to those whose input was refused."""
    return Job.objects.filter(state=Job.State.FAILED, error__is_fault=True)


@transaction.atomic
def retry(job: Job, *, by: User) -> None:
    """Start a job again after a fault. What was refused is for its owner to correct and resend."""
    failed = faulted().filter(pk=job.pk)
    if not failed.update(state=Job.State.QUEUED, error=None, touched_at=timezone.now()):
        raise Conflict("This job has not failed on a fault, or has already been started again.")
    audit.record(by, "job.retried", job, Message("Started again"))
    queue.enqueue("run-job", job.pk)


def delete_old() -> None:
    """Delete the jobs that ended more than `KEPT_FOR` ago, with their files."""
    ended = Job.objects.filter(state__in=(Job.State.DONE, Job.State.FAILED))
    for job in ended.filter(touched_at__lt=timezone.now() - KEPT_FOR):
        job.file.delete(save=False)
        job.delete()


def _claim(job_id: int) -> Job | None:
    """Mark the job as running, and return it as it was. Returns None if another worker did."""
    queued = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    job = queued.first()
    if job is None:
        return None
    is_claimed = queued.filter(attempts=job.attempts).update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, progress=0, touched_at=timezone.now()
    )
    return job if is_claimed else None


def _work(job: Job, this_attempt: QuerySet[Job]) -> dict[str, Any]:
    """Call the job's function, and return the values to store for a job that is done."""

    def progress(share: float) -> None:
        percent = int(share * 100)
        if percent != job.progress:
            job.progress = percent
            this_attempt.update(progress=job.progress, touched_at=timezone.now())

    function = import_string(settings.JOBS[job.kind])
    outcome: JobResult = function(job.owner, progress, **job.arguments)
    if outcome.file:
        with outcome.file:
            job.file.save("result", outcome.file, save=False)
    return {
        "state": Job.State.DONE,
        "progress": 100,
        "result": outcome.result,
        "next_url": outcome.next_url,
        "file": job.file.name or "",
        "file_name": outcome.file.name if outcome.file else "",
    }


@contextmanager
def _heartbeat(this_attempt: QuerySet[Job]) -> Iterator[None]:
    """Touch the job from a thread while it runs, so that `sweep` knows its worker lives."""
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT_SECONDS):
            try:
                this_attempt.update(touched_at=timezone.now())
            except DatabaseError:
                log.warning("A job's heartbeat could not be written")
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
