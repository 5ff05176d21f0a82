"""The upload of a file of past contract years or claims."""

from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.files import File
from django.db import transaction
from django.urls import reverse

from core.jobs import queue
from core.language_and_formats import localize
from core.messages import Conflict, Message
from core.models import User
from core.reader.progress import Progress
from core.reader.schema import Problem, Schema
from core.reader.size_limits import check_size
from core.uploads import previews, workflow
from core.uploads.files import on_disk, stored_choices, temporary_copy
from core.uploads.kinds import ApplyRequest, UploadKind
from groups import contract_years
from groups.history import importing, reading
from groups.history.reading import HistoryRows
from groups.models import HistoryFile


class HistoryPreview(previews.Preview):
    """Counts of the rows that are new, differ or are the same, and the new ones' amount."""

    added: int
    changed: int
    same: int
    amount: dict[str, int]


class HistoryKind(UploadKind[HistoryFile, HistoryPreview]):
    model = HistoryFile
    preview_template = "groups/history/preview.html"

    def schema(self) -> Schema:
        return reading.SCHEMAS[self.upload.kind]

    def build_preview(self, today: date, progress: Progress) -> HistoryPreview:
        history = self._read(today)
        progress(0.7)
        table = history.table
        added, changed = importing.count_changes(self.upload.kind, history).values()
        new_rows = [row for row in history.rows if not row["stored"]]
        return {
            **previews.build(table, table.values.get("claim") or table.values.get("contract")),
            "added": added,
            "changed": changed,
            "same": len(history.rows) - added - changed,
            "amount": _total_by_currency(self.upload.kind, new_rows),
        }

    def find_problems(self, today: date) -> list[Problem]:
        return self._read(today).table.findings.problems

    def apply(self, request: ApplyRequest) -> None:
        """Import the rows. Only as many bad rows as were shown may be skipped."""
        with transaction.atomic():
            contract_years.lock_years()
            self.lock()
            history = self._read(request.today)
            if len(history.table.findings.bad_rows()) > self.preview["bad_rows"]:
                raise Conflict("The book has changed since this preview. Check the file again.")
            history.check(skip_bad_rows=request.skip_bad_rows)
            counts = importing.store(self.upload.kind, history, today=request.today, by=request.by)
            added, changed = counts.values()
            self.save_result({"added": added, "changed": changed})
        queue.enqueue("renewals")

    def result_url(self) -> str:
        return reverse("history")

    def discard_url(self) -> str:
        return reverse("history")

    def preview_context(self) -> dict[str, Any]:
        preview = self.preview
        return {
            "usable": preview["added"] + preview["changed"] + preview["same"],
            "row_label": localize(self.schema().fields[0].label),
        }

    def success_messages(self) -> list[Message | str]:
        text = Message(
            "History imported. Rows added: %(added)s; changed: %(changed)s",
            **self.upload.stored_result,
        )
        return [f"{localize(text)}."]

    def _read(self, today: date) -> HistoryRows:
        choices = stored_choices(self.upload.choices, {})
        left_out = set(self.upload.choices.get("leave_out", ()))
        with on_disk(self.upload.file) as path:
            return reading.read(self.upload.kind, path, choices, today=today, leave_out=left_out)


def receive(kind: str, file: "File[bytes]", *, today: date, by: User) -> HistoryFile:
    """Store a file of `contracts` or of `claims`, and start its preview."""
    upload = HistoryFile(owner=by, kind=kind)
    workflow.receive(upload, file)
    workflow.start_preview(upload, today=today)
    return upload


def import_at_once(
    kind: str,
    file: "File[bytes]",
    choices: Mapping[str, Any],
    *,
    skip_bad_rows: bool,
    today: date,
    by: User,
) -> dict[str, Any]:
    """Import a file with no preview and no job: all of it, or on a refusal nothing."""
    check_size(file.size)
    with temporary_copy(file) as path:
        files = {kind: (path, stored_choices(choices, {}))}
        counts, tables = importing.import_files(
            files, skip_bad_rows=skip_bad_rows, today=today, by=by
        )
    queue.enqueue("renewals")
    return {**counts, "file": tables[kind].summary()}


def _total_by_currency(kind: str, rows: list[reading.Row]) -> dict[str, int]:
    """Add up the premiums of contract years, or what claims have incurred."""
    totals: Counter[str] = Counter()
    for row in rows:
        if kind == HistoryFile.Kind.CONTRACTS:
            totals[row["currency"]] += row["premium"]
        else:
            totals[row["year"].account.currency] += row["paid"] + row["outstanding"]
    return dict(totals)
