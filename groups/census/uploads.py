"""A staff list on its way in: received, previewed, corrected, and then accepted or discarded.

A small file is dealt with at once. A large one goes through the same functions as a job.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from core.activity import audit
from core.db import revisions
from core.jobs import runner
from core.messages import Conflict, Message, Refusal
from core.models import Job, User
from core.reader.formats.files import check_size
from core.reader.progress import Progress, no_progress
from core.text import tidy
from core.uploads.files import LARGE_BYTES, name_of, on_disk, stored_choices, to_remember
from groups.census import previews, storage
from groups.census.reading.staff_list import StaffList, read_staff_list
from groups.contracts.lists import uploads as lists
from groups.employers import directory
from groups.models import Census, Contract, Employer, Quote, Upload
from groups.quotes import quoting
from groups.renewals import stages
from pricing.engine.group.plan import DEFAULT_BASIS
from pricing.models import BasisVersion

KEPT_FOR = timedelta(days=7)


def receive(
    file: "File[bytes]",
    *,
    employer_name: str,
    start: date,
    by: User,
    details: Mapping[str, Any] | None = None,
    quote: Quote | None = None,
    contract: Contract | None = None,
    choices: Mapping[str, Any] | None = None,
) -> Upload:
    check_size(file.size)
    upload = Upload(
        owner=by, employer_name=tidy(employer_name), start=start, quote=quote, contract=contract
    )
    upload.details, upload.choices = dict(details or {}), dict(choices or {})
    upload.file_name = name_of(file)
    upload.file.save("list", file)
    return upload


def is_large(upload: Upload) -> bool:
    return upload.file.size > LARGE_BYTES


def start_preview(upload: Upload) -> None:
    if is_large(upload):
        start_job(upload, "census-preview")
    else:
        preview(upload)


def start_job(upload: Upload, kind: str, **arguments: Any) -> Job:
    title = Message("Reading %(file)s", file=upload.file_name)
    with transaction.atomic():
        upload.job = runner.start_job(
            kind, title, owner=upload.owner, upload_id=upload.pk, **arguments
        )
        upload.save(update_fields=["job"])
    return upload.job


def preview(upload: Upload, progress: Progress = no_progress) -> None:
    """A file that cannot be shown at all is thrown away, and the refusal raised."""
    try:
        staff, effect = examine(upload, progress)
    except Refusal:
        if upload.preview is None:
            discard(upload)
        raise
    upload.preview = {**previews.preview(staff, staff.lives(upload.start)), "effect": effect}
    same = Upload.objects.filter(pk=upload.pk, revision=upload.revision)
    same.update(preview=upload.preview, choices=upload.choices)


def choose(upload: Upload, choices: Mapping[str, Any], *, seen: int) -> None:
    """Read the file again with new choices. They are kept only if it can be read with them."""
    with transaction.atomic():
        revisions.check_revision(upload, seen)
        _check_open(upload)
    upload.choices = dict(choices)
    if is_large(upload):
        start_job(upload, "census-preview", choices=upload.choices)
    else:
        preview(upload)


def accept(
    upload: Upload, *, skip_bad_rows: bool, today: date, progress: Progress = no_progress
) -> Quote:
    """Store the list, and make its quote or put it into the quote that it is for. Once only."""
    if upload.census is None:
        with _staged(upload, skip_bad_rows, progress) as census, transaction.atomic():
            _publish(upload, census)
            if "review" in upload.details:
                review = stages.REVIEWS.get(pk=upload.details["review"])
                upload.quote = stages.attach_list(review, census, today=today, by=upload.owner)
            elif upload.quote:
                quoting.change(upload.quote, {}, census=census, by=upload.owner)
            else:
                details = {**upload.details, "start": upload.start}
                upload.quote = quoting.create(census, details, by=upload.owner, today=today)
            upload.save()
    if upload.quote is None:
        raise Conflict("This file has already been stored.")
    return upload.quote


def import_list(upload: Upload, *, skip_bad_rows: bool, progress: Progress = no_progress) -> Census:
    """Store the list alone, with no preview: all of it, or on a refusal nothing."""
    if upload.census:
        return upload.census
    try:
        with _staged(upload, skip_bad_rows, progress) as census, transaction.atomic():
            _publish(upload, census)
            upload.save()
    except Refusal:
        discard(upload)
        raise
    return census


def apply(
    upload: Upload, *, skip_bad_rows: bool, today: date, progress: Progress = no_progress
) -> dict[str, Any]:
    """Change the members of the upload's contract, once only, and say what changed."""
    if upload.result is not None or upload.contract is None:
        return upload.result or {}
    try:
        staff = read(upload, lambda share: progress(0.3 * share))
        result = lists.apply(
            upload,
            upload.contract,
            staff,
            skip_bad_rows=skip_bad_rows,
            today=today,
            progress=progress,
        )
    except Refusal:
        if upload.preview is None:
            discard(upload)
        raise
    if upload.details.get("dry_run"):
        discard(upload)
    else:
        _remember(upload.contract.employer, to_remember(upload.choices, staff.table))
    return result


def discard(upload: Upload) -> None:
    """The file goes too, unless a census or a change has taken it over."""
    if Upload.objects.filter(pk=upload.pk, census=None, change=None).delete()[0]:
        upload.file.delete(save=False)


def forget_old() -> None:
    old = Upload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR).defer("preview")
    for upload in old:
        discard(upload)
    old.delete()


def examine(upload: Upload, progress: Progress = no_progress) -> tuple[StaffList, dict[str, Any]]:
    """The list with all its bad rows, and for a contract's list its effect."""
    staff = read(upload, progress)
    return staff, lists.effect(upload, upload.contract, staff) if upload.contract else {}


def read(upload: Upload, progress: Progress = no_progress) -> StaffList:
    contract, given = upload.contract, upload.choices
    employer = contract.employer if contract else directory.named(upload.employer_name)
    with on_disk(upload.file) as path:
        return read_staff_list(
            path,
            stored_choices(given, employer.columns if employer else {}),
            start=upload.start,
            currency=_currency(upload),
            plan=contract.plan if contract else None,
            names_matter=True,
            changes_only=lists.is_changes_only(upload),
            leave_out=given.get("leave_out", ()),
            drop_repeats=given.get("drop_repeats", False),
            progress=progress,
        )


@contextmanager
def _staged(upload: Upload, skip_bad_rows: bool, progress: Progress) -> Iterator[Census]:
    staff = read(upload, lambda share: progress(0.4 * share))
    staff.check(skip_bad_rows=skip_bad_rows)
    census = Census(file=upload.file.name, file_name=upload.file_name, created_by=upload.owner)
    census.currency = _currency(upload)
    census.report = {**previews.report(staff), "remember": to_remember(upload.choices, staff.table)}
    census.report["read_for"] = upload.start.isoformat()
    census.report["corrections"] = upload.choices.get("corrections", {})
    storage.stage(staff, census, lambda share: progress(0.4 + 0.55 * share))
    try:
        yield census
    except Exception:
        Census.objects.filter(pk=census.pk, employer=None).delete()
        raise


def _publish(upload: Upload, census: Census) -> None:
    revisions.check_revision(upload)
    _check_open(upload)
    employer = upload.quote.employer if upload.quote else None
    employer = employer or directory.find_or_create(upload.employer_name, by=upload.owner)
    _remember(employer, census.report.pop("remember"))
    census.employer = employer
    census.save()
    upload.census, upload.preview = census, None
    text = Message(
        "Staff list %(file)s stored. People: %(people)s; bad rows skipped: %(skipped)s;"
        " rows corrected: %(corrected)s",
        file=census.file_name,
        people=census.people,
        skipped=census.report["bad_rows"],
        corrected=len(census.report["corrections"]),
    )
    audit.record(upload.owner, "employer.list-stored", employer, text)


def _remember(employer: Employer, columns: Mapping[str, str]) -> None:
    Employer.objects.filter(pk=employer.pk).update(columns={**employer.columns, **columns})


def _check_open(upload: Upload) -> None:
    if upload.census or upload.result is not None:
        raise Conflict("This file has already been stored.")


def _currency(upload: Upload) -> str:
    target = upload.quote or upload.contract
    code = upload.details.get("basis", DEFAULT_BASIS)
    return target.currency if target else BasisVersion.current(code).rules.currency
