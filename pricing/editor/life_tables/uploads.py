"""Takes a table's file into a draft: at once for the API, and through a preview for the page."""

from collections.abc import Mapping
from datetime import date, timedelta
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from core.db import revisions
from core.messages import Message
from core.models import User
from core.reader.formats.files import check_size
from core.reader.schema import BadRows, Unanswered
from core.uploads.files import copied, name_of, on_disk
from pricing.editor import drafts
from pricing.editor.life_tables import sexes
from pricing.editor.life_tables.reading import Reading, read_life_table
from pricing.engine.tables import PublishedTable
from pricing.models import Draft, TableUpload

KEPT_FOR = timedelta(days=7)


def read(
    file: "File[bytes]",
    choices: Mapping[str, Any],
    *,
    today: date,
    old: PublishedTable | None = None,
) -> tuple[PublishedTable, list[Message]]:
    """Return the table, and notes on how it was read. A bad row or a question refuses it whole.

    `old` is the table that it is to replace.
    """
    return _finish(_read_file(file, choices, today), choices, old)


def receive(draft: Draft, name: str, file: "File[bytes]", *, by: User, today: date) -> TableUpload:
    """Keep the file for its preview. One that cannot be shown at all is refused."""
    _read_file(file, {}, today)
    forget_old()
    file.seek(0)
    return TableUpload.objects.create(
        draft=draft, name=name, file=file, file_name=name_of(file), owner=by
    )


def preview(upload: TableUpload, *, today: date) -> Reading:
    """Read the file with the choices so far. Here a file of one sex is asked about."""
    with on_disk(upload.file) as path:
        reading = read_life_table(path, upload.choices, today=today)
    if reading.only_sex and "use_for" not in upload.choices:
        reading.table.findings.ask(sexes.question(reading.only_sex))
    return reading


def result(upload: TableUpload, reading: Reading) -> tuple[PublishedTable, list[Message]]:
    """Return the table that accepting the upload would store, and the notes on it."""
    return _finish(reading, upload.choices, upload.draft.manual.tables.get(upload.name))


def choose(upload: TableUpload, choices: dict[str, Any], *, today: date, seen: int | None) -> None:
    """Keep the user's answers and corrections, unless the file cannot be read with them."""
    with on_disk(upload.file) as path:
        read_life_table(path, choices, today=today)
    with transaction.atomic():
        revisions.check_revision(upload, seen)
        upload.choices = choices
        upload.save()


def accept(upload: TableUpload, *, today: date, draft_seen: int | None) -> list[Message]:
    """Put the table into its draft, and return the notes on how it was read."""
    columns, notes = result(upload, preview(upload, today=today))
    with transaction.atomic():
        revisions.check_revision(upload)
        drafts.put_table(upload.draft, upload.name, columns, by=upload.owner, seen=draft_seen)
        discard(upload)
    return notes


def discard(upload: TableUpload) -> None:
    """Delete the upload, and its file once that is committed."""
    file = upload.file
    upload.delete()
    transaction.on_commit(lambda: file.delete(save=False))


def forget_old() -> None:
    """Discard the uploads that were left in preview."""
    for upload in TableUpload.objects.filter(created_at__lt=timezone.now() - KEPT_FOR):
        discard(upload)


def _read_file(file: "File[bytes]", choices: Mapping[str, Any], today: date) -> Reading:
    check_size(file.size)
    with copied(file) as path:
        return read_life_table(path, choices, today=today)


def _finish(
    reading: Reading, choices: Mapping[str, Any], old: PublishedTable | None
) -> tuple[PublishedTable, list[Message]]:
    findings = reading.table.findings
    if findings.questions:
        raise Unanswered(findings.questions)
    if reading.columns is None:
        raise BadRows(findings.problems)
    use_for = choices.get("use_for", "")
    columns = sexes.merged(reading.columns, old, reading.only_sex, use_for)
    return columns, [*findings.notes, *sexes.notes(reading.only_sex, use_for)]
