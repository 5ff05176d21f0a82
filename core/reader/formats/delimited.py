"""CSV and TSV: any of the usual separators, line ends and encodings."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING

from core.messages import Refusal
from core.reader.formats.encodings import decode, first_characters
from core.reader.headings.vocabulary import keyword, meanings
from core.reader.sheet import Row, Sheet
from core.reader.size_limits import MAX_COLUMNS, MAX_SHEET_ROWS, check_extent

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ("\t", ";", ",", "|")

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t;,]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}")
_SAMPLE = 64_000


def read_delimited(data: bytes, encoding: str = "") -> Sheet:
    """Return a text file as a sheet, finding its encoding and its separator."""
    if len(_CONTROL.findall(first_characters(data, encoding))) > 40:
        raise Refusal("This file is not a table. Send the list as XLSX, XLS, ODS or CSV.")
    text, encoding = decode(data, encoding)
    if not text.strip(' \t\r\n\x00;,"'):
        raise Refusal("The file is empty.")
    if _MARKUP.match(text):
        raise Refusal(
            "This file is a web page or XML, though its name may say otherwise."
            " Open it in a spreadsheet program and save it as XLSX."
        )
    stated = _SEPARATOR_LINE.match(text)
    separator = (
        stated[1] if stated and stated[1] in SEPARATORS else _detect_separator(text[:_SAMPLE])
    )
    rows = _read_rows(text, separator)
    if stated:
        rows[0] = ()
    return Sheet("", rows, encoding=encoding)


def _reader(text: str, separator: str) -> "Reader":
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _detect_separator(sample: str) -> str:
    """Return the one that splits most lines into the same number of cells. A comma loses a tie."""

    def steadiness(separator: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in islice(_reader(sample, separator), 200))
        steady = max((count for width, count in widths.items() if width > 1), default=0)
        split = sum(count for width, count in widths.items() if width > 1)
        return steady + split, separator != ","

    return max(SEPARATORS, key=steadiness)


def _read_rows(text: str, separator: str) -> list[Row]:
    reader = _reader(text, separator)
    rows: list[Row] = []
    try:
        rows.extend(islice(_within_column_limit(reader), MAX_SHEET_ROWS + 1))
    except csv.Error:
        raise _unclosed_quote(len(rows) + 1) from None
    check_extent(len(rows), 0)
    if reader.line_num > len(rows):
        _check_quotes(rows, separator)
    return rows


def _within_column_limit(rows: Iterator[list[str]]) -> Iterator[Row]:
    for row in rows:
        if len(row) > MAX_COLUMNS:
            while row and not row[-1]:
                row.pop()
            check_extent(0, len(row))
        yield tuple(row)


def _check_quotes(rows: list[Row], separator: str) -> None:
    """Refuse a file in which a quotation mark left open has swallowed the rows after it."""
    for number, row in enumerate(rows, 1):
        for text in map(str, row):
            if ("\n" in text or "\r" in text) and _holds_rows(text, separator):
                raise _unclosed_quote(number)


def _holds_rows(text: str, separator: str) -> bool:
    """Return whether a cell of several lines has a date or a sex between separators."""
    lines = [line for line in text.splitlines() if separator in line]
    pieces = [piece for line in lines for piece in line.split(separator)]
    return any(
        _DATE.fullmatch(piece.strip()) or keyword(piece) in meanings("sex") for piece in pieces
    )


def _unclosed_quote(row: int) -> Refusal:
    return Refusal(
        "Row %(row)s opens a quotation mark and does not close it, so the rows after it"
        " run together. Remove the mark or close it.",
        row=row,
    )
