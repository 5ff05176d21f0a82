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
    return tidy(Path(file.name or "").name)[-200:]


def digest_of(file: "File[bytes]") -> str:
    digest = hashlib.sha256()
    for chunk in file.chunks():
        digest.update(chunk)
    file.seek(0)
    return digest.hexdigest()


@contextmanager
def on_disk(file: FieldFile) -> Iterator[Path]:
    """Storage may be on another machine, and the reader's child process needs a path."""
    with file.storage.open(file.name or "", "rb") as source, copied(source) as path:
        yield path


@contextmanager
def copied(file: "File[bytes]") -> Iterator[Path]:
    """The same for an upload that is not stored."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "list")
        with path.open("wb") as target:
            shutil.copyfileobj(file, target)
        yield path


def stored_choices(given: Mapping[str, Any], remembered: Mapping[str, str]) -> Choices:
    """From JSON, which may hold other keys too."""
    chosen = {field.name: given[field.name] for field in fields(Choices) if field.name in given}
    chosen["corrections"] = {int(row): v for row, v in given.get("corrections", {}).items()}
    return Choices(**chosen, remembered=remembered)


def to_remember(choices: Mapping[str, Any], table: Table) -> dict[str, str]:
    """Return the user's answers, the headings that they chose, and `-Heading` for one set aside."""
    remembered, keys = {}, table.schema.keys
    for key in choices.get("columns", {}):
        fitting = [c.heading for c in table.columns if matching.field_of(c.heading, keys) == key]
        fitting += [table.declined[key]] if key in table.declined else []
        if key in table.mapping:
            remembered[key] = table.mapping[key].heading.lstrip("-")
        else:
            remembered[key] = f"-{fitting[0]}" if fitting else ""
    for doubt in table.findings.doubts:
        is_by_letter = doubt.key.startswith("#")  # The next file may have another column there.
        if doubt.is_remembered and not is_by_letter and table.choices.given_answer(doubt.key):
            remembered[ABOUT + fold(doubt.key)] = doubt.answer
    return remembered


def download(file: FieldFile, name: str) -> FileResponse:
    """Only ever a download, whatever the file holds."""
    kind = "application/octet-stream"
    if not file.storage.exists(file.name or ""):
        raise Conflict("The file is no longer in the storage. Ask for it to be restored.")
    return FileResponse(file.open("rb"), as_attachment=True, filename=name, content_type=kind)
