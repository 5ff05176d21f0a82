"""A file of history on the page: previewed, corrected, and then imported or discarded."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.utils import timezone

from core.db import revisions
from core.jobs import queue
from core.messages import Conflict, Refusal
from core.models import User
from core.reader.formats.files import check_size
from core.uploads import previews
from core.uploads.files import copied, name_of, on_disk, stored_choices
from groups import contract_years
from groups.census.uploads import KEPT_FOR
from groups.history import importing, reading
from groups.history.reading import HistoryRead
from groups.models import HistoryFile


def receive(kind: str, file: "File[bytes]", *, today: date, by: User) -> HistoryFile:
    check_size(file.size)
    upload = HistoryFile(owner=by, kind=kind, file_name=name_of(file))
    upload.file.save("history", file)
    try:
        choose(upload, {}, today=today, seen=upload.revision)
    except Refusal:
        discard(upload)
        raise
    return upload


def read(upload: HistoryFile, today: date) -> HistoryRead:
    left_out = set(upload.choices.get("leave_out", ()))
    with on_disk(upload.file) as path:
        choices = stored_choices(upload.choices, {})
        return reading.read(upload.kind, path, choices, today=today, leave_out=left_out)


def choose(upload: HistoryFile, choices: Mapping[str, Any], *, today: date, seen: int) -> None:
    upload.choices = dict(choices)
    found = read(upload, today)
    table, (added, changed) = found.table, importing.effect(upload.kind, found).values()
    preview = {
        **previews.report(table, table.values.get("claim") or table.values.get("contract")),
        **previews.reading(table),
        "added": added,
        "changed": changed,
        "same": len(found.rows) - added - changed,
        "amount": _amount(upload.kind, [row for row in found.rows if not row["stored"]]),
    }
    with transaction.atomic():
        revisions.check_revision(upload, seen)
        upload.choices, upload.preview = dict(choices), preview
        upload.save()


def accept(upload: HistoryFile, *, skip_bad_rows: bool, today: date, seen: int) -> dict[str, int]:
    with transaction.atomic():
        contract_years.lock()
        revisions.check_revision(upload, seen)
        found = read(upload, today)
        if len(found.table.findings.bad_rows()) > (upload.preview or {})["bad_rows"]:
            raise Conflict("The book has changed since this preview. Check the file again.")
        found.check(skip_bad_rows=skip_bad_rows)
        counts = importing.store(upload.kind, found, today=today, by=upload.owner)
    discard(upload)
    queue.enqueue("renewals")
    return counts


def import_at_once(
    kind: str,
    file: "File[bytes]",
    choices: Mapping[str, Any],
    *,
    skip_bad_rows: bool,
    today: date,
    by: User,
) -> dict[str, Any]:
    """With no preview: all of it, or on a refusal nothing."""
    check_size(file.size)
    with copied(file) as path:
        files = {kind: (path, stored_choices(choices, {}))}
        counts, tables = importing.import_files(
            files, skip_bad_rows=skip_bad_rows, today=today, by=by
        )
    queue.enqueue("renewals")
    return {**counts, "file": tables[kind].summary()}


def discard(upload: HistoryFile) -> None:
    upload.file.delete(save=False)
    upload.delete()


def forget_old() -> None:
    for upload in HistoryFile.objects.filter(created_at__lt=timezone.now() - KEPT_FOR):
        discard(upload)


def _amount(kind: str, rows: list[reading.Row]) -> dict[str, int]:
    """By currency: the premiums, or the claims incurred."""
    found: dict[str, int] = {}
    for row in rows:
        currency = row["currency"] if kind == "contracts" else row["year"].account.currency
        amount = row["premium"] if kind == "contracts" else row["paid"] + row["outstanding"]
        found[currency] = found.get(currency, 0) + amount
    return found
