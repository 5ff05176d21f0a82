"""What the uploads of staff lists share, whether for a quote, a contract or a renewal."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.db.models import Q

from core.activity import audit
from core.messages import Message, Refusal
from core.models import User
from core.reader.progress import Progress, no_progress
from core.reader.schema import Problem, Schema
from core.text import tidy
from core.uploads import workflow
from core.uploads.files import choices_to_remember, on_disk, stored_choices
from core.uploads.kinds import UploadKind, kind_of
from core.web import charts
from groups.census import previews, storage
from groups.census.reading.fields import SCHEMA
from groups.census.reading.staff_list import StaffList, read_staff_list
from groups.employers import directory
from groups.models import Census, Contract, Employer, Quote, Upload
from pricing.engine.basis import DEFAULT_BASIS
from pricing.models import BasisVersion


class StaffListKind(UploadKind[Upload, previews.ListPreview]):
    """Reads and previews a staff list. Each purpose of a list extends it, and says how to apply."""

    model = Upload
    preview_job = "census-preview"
    keeps_file = True
    unused = Q(census=None, change=None)

    def schema(self) -> Schema:
        return SCHEMA

    def build_preview(self, today: date, progress: Progress) -> previews.ListPreview:
        staff = self.read(progress)
        effect = self.find_effect(staff)
        return previews.build_preview(staff, staff.lives(self.upload.start), effect)

    def find_problems(self, today: date) -> list[Problem]:
        staff = self.read(no_progress)
        self.find_effect(staff)
        return staff.findings.problems

    def preview_context(self) -> dict[str, Any]:
        preview = self.preview
        return {"usable": preview["people"], "pyramid": charts.Pyramid(preview["ages"])}

    def read(self, progress: Progress) -> StaffList:
        return read_list(self.upload, progress)

    def find_effect(self, staff: StaffList) -> dict[str, Any]:
        """Return what the list would change, for the preview. This may add to its bad rows."""
        return {}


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
    """Store a staff list's file, unread. `Upload` says what it may be for."""
    upload = Upload(
        owner=by,
        employer_name=tidy(employer_name),
        start=start,
        quote=quote,
        contract=contract,
        details=dict(details or {}),
        choices=dict(choices or {}),
    )
    workflow.receive(upload, file)
    return upload


def read_list(upload: Upload, progress: Progress, *, changes_only: bool = False) -> StaffList:
    """Read the file with the upload's choices, and the columns remembered for its employer."""
    contract = upload.contract
    employer = contract.employer if contract else directory.find_by_name(upload.employer_name)
    with on_disk(upload.file) as path:
        return read_staff_list(
            path,
            stored_choices(upload.choices, employer.columns if employer else {}),
            start=upload.start,
            currency=_currency(upload),
            plan=contract.plan if contract else None,
            names_matter=True,
            changes_only=changes_only,
            leave_out=upload.choices.get("leave_out", ()),
            drop_repeats=upload.choices.get("drop_repeats", False),
            progress=progress,
        )


def import_list(upload: Upload, *, skip_bad_rows: bool, progress: Progress = no_progress) -> Census:
    """Store the list with no preview and no quote, once only: all of it, or nothing."""
    if upload.census:
        return upload.census
    try:
        with storing_census(upload, skip_bad_rows=skip_bad_rows, progress=progress) as census:
            return census
    except Refusal:
        workflow.delete_if_unused(upload)
        raise


@contextmanager
def storing_census(upload: Upload, *, skip_bad_rows: bool, progress: Progress) -> Iterator[Census]:
    """Store the list as a census, and run the block in the short transaction that publishes it.

    The members are written before that, in batches, and are deleted again if anything fails.
    """
    staff = read_list(upload, lambda share: progress(0.4 * share))
    staff.check(skip_bad_rows=skip_bad_rows)
    census = _new_census(upload, staff)
    columns = choices_to_remember(upload.choices, staff.table)
    storage.stage(staff, census, lambda share: progress(0.4 + 0.55 * share))
    try:
        with transaction.atomic():
            _publish(upload, census, columns)
            yield census
            upload.save()
    except Exception:
        Census.objects.filter(pk=census.pk, employer=None).delete()
        raise


def remember_columns(employer: Employer, columns: Mapping[str, str]) -> None:
    """Keep the user's choice of columns, and their answers, for the employer's next list."""
    Employer.objects.filter(pk=employer.pk).update(columns={**employer.columns, **columns})


def _new_census(upload: Upload, staff: StaffList) -> Census:
    report = previews.build_report(
        staff, read_for=upload.start.isoformat(), corrections=upload.choices.get("corrections", {})
    )
    return Census(
        file=upload.file.name,
        file_name=upload.file_name,
        created_by=upload.owner,
        currency=_currency(upload),
        report=report,
    )


def _publish(upload: Upload, census: Census, columns: Mapping[str, str]) -> None:
    """Give the staged census its employer, which makes it visible."""
    kind_of(upload).lock()
    if upload.quote:
        employer = upload.quote.employer
    else:
        employer = directory.find_or_create(upload.employer_name, by=upload.owner)
    remember_columns(employer, columns)
    census.employer = employer
    census.save()
    upload.census = census
    upload.preview = None
    text = Message(
        "Staff list %(file)s stored. People: %(people)s; bad rows skipped: %(skipped)s;"
        " rows corrected: %(corrected)s",
        file=census.file_name,
        people=census.people,
        skipped=census.report["bad_rows"],
        corrected=len(census.report["corrections"]),
    )
    audit.record(upload.owner, "employer.list-stored", employer, text)


def _currency(upload: Upload) -> str:
    if quote_or_contract := upload.quote or upload.contract:
        return quote_or_contract.currency
    return BasisVersion.current(upload.details.get("basis", DEFAULT_BASIS)).rules.currency
