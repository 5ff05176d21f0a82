"""Long work as a row and a Celery task.

The row is the truth and the queue only a nudge: a task claims its job with a conditional update,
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
from core.jobs import queue
from core.messages import Conflict, Message, Refusal
from core.models import Job, User

log = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
MAX_DETAILS = 10_000
HEARTBEAT_SECONDS = 20
SILENCE = timedelta(minutes=2)
KEPT_FOR = timedelta(days=30)


@dataclass
class JobResult:
    """What a job's function returns. It is called as `function(owner, progress, **arguments)`."""

    next_url: str = ""
    result: dict[str, Any] = field(default_factory=dict)
    file: "File[bytes] | None" = None


def start_job(kind: str, title: Message, *, owner: User, **arguments: Any) -> Job:
    job = Job.objects.create(
        owner=owner, kind=kind, description=title.to_json(), arguments=arguments
    )
    queue.enqueue("run-job", job.pk)
    return job


def run_job(job_id: int) -> None:
    queued = Job.objects.filter(pk=job_id, state=Job.State.QUEUED)
    job = queued.first()
    if job is None or not queued.filter(attempts=job.attempts).update(
        state=Job.State.RUNNING, attempts=F("attempts") + 1, progress=0, touched_at=timezone.now()
    ):
        return
    # A worker that was given up for dead, and is not, can no longer write to the job.
    mine = Job.objects.filter(pk=job_id, state=Job.State.RUNNING, attempts=job.attempts + 1)
    try:
        with _heartbeat(mine):
            ending = _work(job, mine)
    except Refusal as refusal:
        ending = _failure(refusal)
    except (OperationalError, InterfaceError):
        log.warning("Job %s lost the database, and will be taken up again", job_id)
        return
    except Exception:
        log.exception("Job %s failed", job_id)
        ending = _fault(Refusal("The job failed because of a fault in the program."))
    mine.update(touched_at=timezone.now(), **ending)


def sweep(*, after_restart: bool = False) -> None:
    now = timezone.now()
    silent = Job.objects.filter(touched_at__lte=now if after_restart else now - SILENCE)
    dead = silent.filter(state=Job.State.RUNNING)
    given_up = Refusal("The job was interrupted too many times. Start it again.")
    dead.filter(attempts__gte=MAX_ATTEMPTS).update(**_fault(given_up))
    dead.update(state=Job.State.QUEUED)
    for job_id in list(silent.filter(state=Job.State.QUEUED).values_list("pk", flat=True)):
        Job.objects.filter(pk=job_id, state=Job.State.QUEUED).update(touched_at=now)
        queue.enqueue("run-job", job_id)


def waiting() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.QUEUED)


def faulted() -> QuerySet[Job]:
    return Job.objects.filter(state=Job.State.FAILED, error__is_fault=True)


@transaction.atomic
def retry(job: Job, *, by: User) -> None:
    """Only after a fault. What was refused is for its owner to correct and send again."""
    failed = faulted().filter(pk=job.pk)
    if not failed.update(state=Job.State.QUEUED, error=None, touched_at=timezone.now()):
        raise Conflict("This job has not failed on a fault, or has already been started again.")
    audit.record(by, "job.retried", job, Message("Started again"))
    queue.enqueue("run-job", job.pk)


def delete_old() -> None:
    ended = Job.objects.filter(state__in=(Job.State.DONE, Job.State.FAILED))
    for job in ended.filter(touched_at__lt=timezone.now() - KEPT_FOR):
        job.file.delete(save=False)
        job.delete()


def _work(job: Job, mine: QuerySet[Job]) -> dict[str, Any]:
    def progress(share: float) -> None:
        if int(share * 100) != job.progress:
            job.progress = int(share * 100)
            mine.update(progress=job.progress, touched_at=timezone.now())

    outcome: JobResult = import_string(settings.JOBS[job.kind])(
        job.owner, progress, **job.arguments
    )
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


def _failure(refusal: Refusal) -> dict[str, Any]:
    details = [
        {k: v.to_json() if isinstance(v, Message) else v for k, v in detail.items()}
        for detail in refusal.details()[:MAX_DETAILS]
    ]
    error = {"code": refusal.code, "message": refusal.message.to_json(), "details": details}
    return {"state": Job.State.FAILED, "error": error}


def _fault(refusal: Refusal) -> dict[str, Any]:
    ending = _failure(refusal)
    ending["error"]["is_fault"] = True
    return ending


@contextmanager
def _heartbeat(mine: QuerySet[Job]) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT_SECONDS):
            try:
                mine.update(touched_at=timezone.now())
            except DatabaseError:
                log.warning("A job's heartbeat could not be written")
            finally:
                connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()
