"""Takes a table's file into a draft: at once for the API, and through a preview for the page."""

from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
from django.core.files import File
from django.db import transaction
from django.http import QueryDict
from django.urls import reverse
from django.utils.translation import gettext as _

from core.messages import Message, Refusal
from core.models import User
from core.reader.progress import Progress
from core.reader.schema import BadRows, Problem, Schema, Unanswered
from core.reader.size_limits import check_size
from core.uploads import previews, workflow
from core.uploads.files import on_disk, temporary_copy
from core.uploads.kinds import ApplyRequest, UploadKind
from pricing.editor import drafts, keys
from pricing.editor.forms import TablePreviewForm
from pricing.editor.life_tables import sexes
from pricing.editor.life_tables.fields import SCHEMA
from pricing.editor.life_tables.reading import Reading, read_life_table
from pricing.engine import tables
from pricing.engine.tables import PublishedTable
from pricing.models import Draft, TableUpload

LIFE_TABLE_QUESTIONS = ("part", "rates_per", "use_for")
"""The questions that only a life table has."""


class TablePreview(previews.Preview):
    """`rates` is the file's `PublishedTable`, or None while a question or a bad row stands.

    They are merged with the draft's table only when they are shown, since the draft may change.
    """

    rates: dict[str, Any] | None
    only_sex: str


class LifeTableKind(UploadKind[TableUpload, TablePreview]):
    model = TableUpload
    preview_template = "pricing/editor/table_preview.html"

    def schema(self) -> Schema:
        return SCHEMA

    def build_preview(self, today: date, progress: Progress) -> TablePreview:
        reading = self._read(today)
        table = reading.table
        rates = None
        if reading.columns and not table.findings.questions and not table.findings.problems:
            rates = reading.columns.model_dump(mode="json")
        return {
            **previews.build(table, table.values.get("age")),
            "rates": rates,
            "only_sex": reading.only_sex,
        }

    def find_problems(self, today: date) -> list[Problem]:
        return self._read(today).table.findings.problems

    def apply(self, request: ApplyRequest) -> None:
        """Put the table into its draft, unless that has changed since the page was shown."""
        upload = self.upload
        draft_seen = request.options.get("draft_seen")
        with keys.in_words(upload.draft.manual):
            table, notes = _finish(self._read(request.today), upload.choices, self._old_table())
            with transaction.atomic():
                self.lock()
                drafts.put_table(upload.draft, upload.name, table, by=request.by, seen=draft_seen)
                self.save_result({"notes": [note.to_json() for note in notes]})

    def result_url(self) -> str:
        return reverse("draft-table", args=[self.upload.draft_id, self.upload.name])

    def discard_url(self) -> str:
        return self.upload.draft.get_absolute_url()

    def preview_context(self) -> dict[str, Any]:
        return {"version": self.upload.draft, "effect": self._effect(), "row_label": _("Age")}

    def read_choices(self, data: QueryDict, choices: dict[str, Any]) -> dict[str, Any]:
        if data.get("action") == "reset":
            return choices
        for question in previews.findings_of(self.preview).questions:
            answer = data.get(f"answer.{question.key}")
            if question.key in LIFE_TABLE_QUESTIONS and answer in dict(question.answers):
                choices[question.key] = answer
        return choices

    def read_apply_options(self, data: QueryDict) -> dict[str, Any]:
        form = TablePreviewForm(data)
        if not form.is_valid():
            raise Refusal("The request could not be understood.")
        return {"draft_seen": form.cleaned_data["draft_seen"]}

    def success_messages(self) -> list[Message | str]:
        return [Message.from_json(note) for note in self.upload.stored_result["notes"]]

    def _read(self, today: date) -> Reading:
        """Read the file with the choices so far. Here a file of one sex is asked about."""
        with on_disk(self.upload.file) as path:
            reading = read_life_table(path, self.upload.choices, today=today)
        if reading.only_sex and "use_for" not in self.upload.choices:
            reading.table.findings.ask(sexes.question(reading.only_sex))
        return reading

    def _old_table(self) -> PublishedTable | None:
        return self.upload.draft.manual.tables.get(self.upload.name)

    def _effect(self) -> dict[str, Any]:
        """Return the rates as they would be stored, beside the old ones, or why they cannot be."""
        preview = self.preview
        if preview["rates"] is None:
            return {}
        in_file = PublishedTable.model_validate(preview["rates"])
        old = self._old_table()
        use_for = self.upload.choices.get("use_for", "")
        try:
            new = sexes.merged(in_file, old, preview["only_sex"], use_for)
        except Refusal as refusal:
            return {"fault": refusal.message}
        return {
            "first_age": new.ages[0],
            "last_age": new.ages[-1],
            "is_replacement": old is not None,
            "rows": [(age, _rates_at(new, age) + _rates_at(old, age)) for age in new.ages],
            "notes": sexes.notes(preview["only_sex"], use_for),
        }


def receive(draft: Draft, name: str, file: "File[bytes]", *, by: User, today: date) -> TableUpload:
    """Store the file of the draft's table `name`, and start its preview."""
    upload = TableUpload(draft=draft, name=name, owner=by)
    workflow.receive(upload, file)
    workflow.start_preview(upload, today=today)
    return upload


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
    check_size(file.size)
    with temporary_copy(file) as path:
        reading = read_life_table(path, choices, today=today)
    return _finish(reading, choices, old)


def _finish(
    reading: Reading, choices: Mapping[str, Any], old: PublishedTable | None
) -> tuple[PublishedTable, list[Message]]:
    """Return the table to store and the notes on it, or refuse a question or a bad row."""
    findings = reading.table.findings
    if findings.questions:
        raise Unanswered(findings.questions)
    if reading.columns is None:
        raise BadRows(findings.problems)
    use_for = choices.get("use_for", "")
    table = sexes.merged(reading.columns, old, reading.only_sex, use_for)
    return table, [*findings.notes, *sexes.notes(reading.only_sex, use_for)]


def _rates_at(table: PublishedTable | None, age: int) -> list[float | None]:
    """Return the men's rate and the women's, or nothing if there is no table."""
    if table is None:
        return []
    return [None if np.isnan(rate) else rate for rate in tables.rates(table)[:, age].tolist()]
