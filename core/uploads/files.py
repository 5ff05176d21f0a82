"""What every kind of uploaded file shares on its way to the reader."""

import hashlib
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from django.core.files import File
from django.db.models.fields.files import FieldFile
from django.http import FileResponse

from core.messages import Conflict
from core.reader.headings import matching
from core.reader.schema import ABOUT, Choices
from core.reader.table import Table
from core.text import fold, tidy


def name_of(file: "File[bytes]") -> str:
    """Return the end of the file's name, with no folder, tidied for storing."""
    return tidy(Path(file.name or "").name)[-200:]


def digest_of(file: "File[bytes]") -> str:
    """Return the SHA-256 of the file, and rewind it."""
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


@contextmanager
def on_disk(file: FieldFile) -> Iterator[Path]:
    """Yield the path of a temporary copy of a stored file.

    Storage may be on another machine, and the reader's child process needs a path.
    """
    with file.storage.open(file.name or "", "rb") as source, temporary_copy(source) as path:
        yield path


@contextmanager
def temporary_copy(file: "File[bytes]") -> Iterator[Path]:
    """Yield the path of a copy of an open file, which is deleted after the block."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list")
        with path.open("wb") as target:
            shutil.copyfileobj(file, target)
        yield path


def stored_choices(stored: Mapping[str, Any], remembered: Mapping[str, str]) -> Choices:
    """Return the reader's choices from an upload's JSON, which may hold other keys too."""
    values = {field.name: stored[field.name] for field in fields(Choices) if field.name in stored}
    corrections = stored.get("corrections", {})
    values["corrections"] = {int(row): texts for row, texts in corrections.items()}
    return Choices(**values, remembered=remembered)


def choices_to_remember(choices: Mapping[str, Any], table: Table) -> dict[str, str]:
    """Return the headings that the user chose, and their answers, for the sender's next file."""
    remembered = {key: _heading_to_remember(key, table) for key in choices.get("columns", {})}
    for doubt in table.findings.doubts:
        is_by_letter = doubt.key.startswith("#")  # The next file may have another column there.
        if doubt.is_remembered and not is_by_letter and table.choices.given_answer(doubt.key):
            remembered[ABOUT + fold(doubt.key)] = doubt.answer
    return remembered


def _heading_to_remember(key: str, table: Table) -> str:
    """Return the heading of the field's column, or `-Heading` for one that was set aside."""
    if key in table.mapping:
        return table.mapping[key].heading.lstrip("-")
    for column in table.columns:
        if matching.field_of(column.heading, table.schema.keys) == key:
            return f"-{column.heading}"
    return f"-{table.declined[key]}" if key in table.declined else ""


def download(file: FieldFile, name: str) -> FileResponse:
    """Return the file as a download, never to be shown in the browser, whatever it holds."""
    content_type = "application/octet-stream"
    if not file.storage.exists(file.name or ""):
        raise Conflict("The file is no longer in the storage. Ask for it to be restored.")
    return FileResponse(
        file.open("rb"), as_attachment=True, filename=name, content_type=content_type
    )
