"""The jobs that preview and apply a large upload of any kind. Each is safe to run twice."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from core.jobs.runner import JobResult
from core.messages import Refusal
from core.models import User
from core.reader.progress import Progress
from core.uploads import workflow
from core.uploads.kinds import all_kinds, kind_of


def preview_upload(
    owner: User, progress: Progress, choices: dict[str, Any] | None = None, **id_argument: int
) -> JobResult:
    """Store the upload's preview, read with `choices` if there are any."""
    upload = load_upload(id_argument)
    if choices is not None:
        upload.choices = choices
    workflow.preview(upload, today=timezone.localdate(), progress=progress)
    return JobResult(upload.get_absolute_url(), kind_of(upload).result_json())


def apply_upload(
    owner: User,
    progress: Progress,
    skip_bad_rows: bool = False,
    options: dict[str, Any] | None = None,
    **id_argument: int,
) -> JobResult:
    """Apply the upload, or only give its result if an earlier run has applied it."""
    upload = load_upload(id_argument)
    result = workflow.apply(
        upload,
        today=timezone.localdate(),
        skip_bad_rows=skip_bad_rows,
        by=owner,
        options=options,
        progress=progress,
    )
    return JobResult(kind_of(upload).result_url(), result)


def load_upload(id_argument: Mapping[str, int]) -> Any:
    """Return the upload that a job's argument names, such as `{"register_id": 7}`."""
    [(name, pk)] = id_argument.items()
    models = {workflow.id_argument(kind.model): kind.model for kind in all_kinds()}
    upload = models[name]._default_manager.filter(pk=pk).first()
    if upload is None:
        raise Refusal("The file has been discarded. Upload it again.")
    return upload
