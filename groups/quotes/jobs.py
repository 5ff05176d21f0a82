"""The work of this app's jobs, as `settings.JOBS` names it. Each is safe to run twice."""

from typing import Any

from django.core.files import File
from django.urls import reverse
from django.utils import timezone, translation

from core.jobs.runner import JobResult
from core.messages import Refusal
from core.models import User
from core.reader.progress import Progress
from groups.census import uploads
from groups.models import Option, Quote, Upload
from groups.quotes import documents


def preview_upload(
    owner: User, progress: Progress, upload_id: int, choices: dict[str, Any] | None = None
) -> JobResult:
    upload = own_upload(owner, upload_id)
    if upload.census is None and upload.result is None:
        upload.choices = upload.choices if choices is None else choices
        uploads.preview(upload, progress)
    return JobResult(upload.get_absolute_url())


def accept_upload(
    owner: User, progress: Progress, upload_id: int, skip_bad_rows: bool
) -> JobResult:
    upload, today = own_upload(owner, upload_id), timezone.localdate()
    quote = uploads.accept(upload, skip_bad_rows=skip_bad_rows, today=today, progress=progress)
    return JobResult(next_step(quote), {"quote": quote.pk})


def import_upload(
    owner: User, progress: Progress, upload_id: int, skip_bad_rows: bool
) -> JobResult:
    upload = own_upload(owner, upload_id)
    census = uploads.import_list(upload, skip_bad_rows=skip_bad_rows, progress=progress)
    return JobResult(reverse("employer", args=[census.employer_id]), {"census": census.pk})


def build_workbook(owner: User, progress: Progress, option_id: int, language: str) -> JobResult:
    option = Option.objects.filter(pk=option_id).first()
    if option is None:
        raise Refusal("The option has been removed.")
    with translation.override(language):
        file, name = documents.workbook(option, progress)
    return JobResult(option.quote.get_absolute_url(), file=File(file, name))


def next_step(quote: Quote) -> str:
    """Where a quote goes once it has its list."""
    return reverse(
        "quote" if quote.renews_id or quote.options.exists() else "option-new", args=[quote.pk]
    )


def own_upload(owner: User, upload_id: int) -> Upload:
    upload = owner.uploads.filter(pk=upload_id).first()
    if upload is None:
        raise Refusal("The file has been discarded. Upload it again.")
    return upload
