"""The steps of an upload: receive, preview, correct, and then apply or discard.

A small file is dealt with at once. A large one goes through the same functions as a job.
"""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from core.db import revisions
from core.jobs import batches, runner
from core.messages import Message, Refusal
from core.models import Job, User
from core.reader.progress import Progress, no_progress
from core.reader.size_limits import check_size
from core.uploads.files import name_of
from core.uploads.kinds import ApplyRequest, UploadKind, all_kinds, kind_of
from core.uploads.models import BaseUpload

LARGE_BYTES = 300_000
"""A larger upload is read and applied by jobs."""

KEPT_FOR = timedelta(days=7)


def receive(upload: BaseUpload, file: "File[bytes]") -> None:
    """Store a new upload with its file, unread."""
    check_size(file.size)
    upload.file_name = name_of(file)
    upload.file.save("upload", file)


def is_large(upload: BaseUpload) -> bool:
    """Say whether the upload's files together are too large to deal with in a request."""
    return sum(file.size for file in upload.files) > LARGE_BYTES


def start_preview(upload: BaseUpload, *, today: date) -> None:
    """Make the first preview: at once, or by a job if the file is large.

    A small file that cannot be shown at all is deleted, and the refusal raised. A large one stays,
    so that its page can say why the job failed.
    """
    if is_large(upload):
        _start_preview_job(upload, upload.choices, by=upload.owner)
        return
    try:
        preview(upload, today=today)
    except Refusal:
        delete_if_unused(upload)
        raise


def preview(upload: BaseUpload, *, today: date, progress: Progress = no_progress) -> None:
    """Read the file with the upload's choices, and store what it would do."""
    kind = kind_of(upload)
    if kind.can_be_previewed():
        kind.save_preview(kind.build_preview(today, progress))


def correct(
    upload: BaseUpload, choices: Mapping[str, Any], *, today: date, by: User, seen: int
) -> None:
    """Preview the file again with new answers and corrections.

    They are kept only if the file can be read with them. `seen` is the revision that was shown.
    """
    kind = kind_of(upload)
    if is_large(upload):
        with transaction.atomic():
            revisions.check_revision(upload, seen)
            kind.check_waiting()
            _start_preview_job(upload, choices, by=by)
        return
    upload.choices = dict(choices)
    new_preview = kind.build_preview(today, no_progress)
    with transaction.atomic():
        revisions.check_revision(upload, seen)  # This reloads the upload, with its old choices.
        kind.check_waiting()
        upload.choices = dict(choices)
        kind.save_preview(new_preview)
        _set_job(upload, None)  # An earlier job's failure is not about this preview.


def is_applied_by_job(upload: BaseUpload) -> bool:
    """Say whether the page must call `start_applying`, and not `apply`."""
    return kind_of(upload).is_always_applied_by_job or is_large(upload)


@transaction.atomic
def start_applying(
    upload: BaseUpload,
    *,
    skip_bad_rows: bool,
    by: User,
    seen: int | None = None,
    options: Mapping[str, Any] | None = None,
) -> Job:
    """Start the job that applies the upload."""
    revisions.check_revision(upload, seen)
    kind = kind_of(upload)
    kind.prepare_apply_job(skip_bad_rows=skip_bad_rows)
    arguments: dict[str, Any] = {"skip_bad_rows": skip_bad_rows}
    if options:
        arguments["options"] = options
    title = Message("Applying %(file)s", file=upload.file_name)
    return start_job(upload, kind.apply_job, title, by=by, **arguments)


def apply(
    upload: BaseUpload,
    *,
    today: date,
    skip_bad_rows: bool = False,
    by: User | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Progress = no_progress,
) -> dict[str, Any]:
    """Store what the file says, once only, and return the outcome. `by` is by default its owner."""
    kind = kind_of(upload)
    request = ApplyRequest(
        by=by or upload.owner,
        today=today,
        skip_bad_rows=skip_bad_rows,
        options=options or {},
        progress=progress,
    )
    if not upload.is_applied:
        _apply_or_refuse(kind, request)
    # A job that runs again must find the result, so its upload is left for `delete_old`.
    if not kind.keeps_file and not upload.has_open_job:
        delete_if_unused(upload)
    return kind.result_json()


def discard(upload: BaseUpload) -> None:
    """Delete the upload and its files. Refuse if it has been used, even in part."""
    if not delete_if_unused(upload):
        raise kind_of(upload).already_applied_error()


def delete_if_unused(upload: BaseUpload) -> bool:
    """Delete the upload and its files unless they have been used, and say whether it did."""
    kind = kind_of(upload)
    deleted, _ = kind.model._default_manager.filter(kind.unused, pk=upload.pk).delete()
    if deleted:
        for file in upload.files:
            file.delete(save=False)
    return bool(deleted)


def delete_old() -> None:
    """Delete the uploads of every kind that are older than `KEPT_FOR`, but for what is kept."""
    kind_for_model = {kind.model: kind for kind in all_kinds()}
    batches.try_each(list(kind_for_model.values()), _delete_old_of_kind)


def start_job(
    upload: BaseUpload, job_kind: str, title: Message, *, by: User, **arguments: Any
) -> Job:
    """Start a job on the upload, which is busy until that ends."""
    arguments[id_argument(type(upload))] = upload.pk
    with transaction.atomic():
        job = runner.start_job(job_kind, title, owner=by, **arguments)
        _set_job(upload, job)
    return job


def id_argument(model: type[BaseUpload]) -> str:
    """Return the name of the job argument that holds an upload's id, such as `register_id`.

    The name thus tells the job which model to look in.
    """
    return f"{model._meta.model_name}_id"


def reading_title(upload: BaseUpload) -> Message:
    """Return the title of a job that reads the upload."""
    return Message("Reading %(file)s", file=upload.file_name)


def _start_preview_job(upload: BaseUpload, choices: Mapping[str, Any], *, by: User) -> None:
    job_kind = kind_of(upload).preview_job
    start_job(upload, job_kind, reading_title(upload), by=by, choices=dict(choices))


def _set_job(upload: BaseUpload, job: Job | None) -> None:
    upload.job = job
    upload.save(update_fields=["job"])


def _apply_or_refuse(kind: UploadKind[Any, Any], request: ApplyRequest) -> None:
    """Apply the upload. A refused one with no preview, as the API sends, is of no more use."""
    has_preview = kind.upload.preview is not None
    try:
        kind.apply(request)
    except Refusal:
        if not has_preview:
            delete_if_unused(kind.upload)
        raise


def _delete_old_of_kind(kind: type[UploadKind[Any, Any]]) -> None:
    old = kind.model._default_manager.filter(created_at__lt=timezone.now() - KEPT_FOR)
    for upload in old.filter(kind.unused).defer("preview"):
        delete_if_unused(upload)
    if not kind.keeps_record:
        old.delete()  # The files that are left belong to the records that were made from them.
