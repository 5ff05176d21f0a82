"""Opens a file by what it holds, whatever its name says."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.formats.delimited import read_delimited
from core.reader.formats.workbooks import read_workbook
from core.reader.sheet import Sheet
from core.reader.size_limits import MAX_COMPRESSION, MAX_UNZIPPED, check_size

_OTHER_KINDS = {
    b"%PDF": Message("a PDF"),
    b"\x89PNG": Message("a picture"),
    b"\xff\xd8\xff": Message("a picture"),
    b"GIF8": Message("a picture"),
    b"II*\x00": Message("a picture"),
    b"{\\rtf": Message("a text document"),
    b"Rar!": Message("an archive"),
    b"7z\xbc\xaf": Message("an archive"),
    b"\x1f\x8b": Message("an archive"),
}


def open_sheets(path: Path, *, sheet: str = "", encoding: str = "") -> list[Sheet]:
    """Return every sheet of the file. With `sheet`, the others come back without their rows."""
    with _refusing_os_errors(path):
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            head = file.read(8)
    if head.startswith(b"PK\x03\x04"):
        return read_workbook(path, _zipped_kind(path), sheet)
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        return read_workbook(path, "xls", sheet)
    for signature, kind in _OTHER_KINDS.items():
        if head.startswith(signature):
            raise _not_a_table(kind)
    return [read_delimited(read_bytes(path), encoding)]


def read_bytes(path: Path) -> bytes:
    """Return a user's file of any kind, or refuse it with the reason that it cannot be opened."""
    with _refusing_os_errors(path):
        return path.read_bytes()


@contextmanager
def _refusing_os_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise Refusal(
            "Cannot open %(path)s: %(cause)s.", path=str(path), cause=error.strerror
        ) from None


def _zipped_kind(path: Path) -> str:
    """Return `xlsx` or `ods`, and refuse any other archive, or one that unpacks to too much."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = {name.replace("\\", "/").lower() for name in archive.namelist()}
            unzipped = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        raise Refusal("The file is damaged or was cut short. Save or send it again.") from None
    if unzipped > MAX_UNZIPPED:
        raise Refusal("The workbook unpacks to more than 2 GB. Split it, or save it as CSV.")
    if unzipped > max(MAX_UNZIPPED // 4, MAX_COMPRESSION * path.stat().st_size):
        raise Refusal("The workbook unpacks to far more than a table would. Save it as CSV.")
    if "xl/workbook.xml" in names:
        return "xlsx"
    if "content.xml" in names:
        return "ods"
    if "xl/workbook.bin" in names:
        raise _not_a_table(Message("a binary workbook (XLSB)"))
    if "word/document.xml" in names:
        raise _not_a_table(Message("a text document"))
    raise _not_a_table(Message("an archive"))


def _not_a_table(kind: Message) -> Refusal:
    return Refusal(
        "This file is %(kind)s, which cannot be read. Send the list as XLSX, XLS, ODS or CSV.",
        kind=kind,
    )
