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
from core.reader.sheet import MAX_COLUMNS, MAX_SHEET_ROWS, Row, Sheet, check_extent

if TYPE_CHECKING:
    from _csv import Reader

SEPARATORS = ("\t", ";", ",", "|")

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[ \t;,]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|meta|head)", re.IGNORECASE)
_CONTROL = re.compile(r"[\x01-\x08\x0e-\x19]")
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}")
_SAMPLE = 64_000


def read_delimited(data: bytes, encoding: str = "") -> Sheet:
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
    separator = stated[1] if stated and stated[1] in SEPARATORS else _separator(text[:_SAMPLE])
    rows = _rows(text, separator)
    if stated:
        rows[0] = ()
    return Sheet("", rows, encoding=encoding)


def _reader(text: str, separator: str) -> "Reader":
    return csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)


def _separator(sample: str) -> str:
    """The one that splits most lines into the same number of cells; a comma loses a tie."""

    def steadiness(separator: str) -> tuple[int, bool]:
        widths = Counter(len(row) for row in islice(_reader(sample, separator), 200))
        steady = max((count for width, count in widths.items() if width > 1), default=0)
        split = sum(count for width, count in widths.items() if width > 1)
        return steady + split, separator != ","

    return max(SEPARATORS, key=steadiness)


def _rows(text: str, separator: str) -> list[Row]:
    reader = _reader(text, separator)
    rows: list[Row] = []
    try:
        rows.extend(islice(_bounded(reader), MAX_SHEET_ROWS + 1))
    except csv.Error:
        raise _unclosed(len(rows) + 1) from None
    check_extent(len(rows), 0)
    if reader.line_num > len(rows):
        _check_quotes(rows, separator)
    return rows


def _bounded(rows: Iterator[list[str]]) -> Iterator[Row]:
    for row in rows:
        if len(row) > MAX_COLUMNS:
            while row and not row[-1]:
                row.pop()
            check_extent(0, len(row))
        yield tuple(row)


def _check_quotes(rows: list[Row], separator: str) -> None:
    """A quotation mark left open swallows the rows after it, with their dates and sexes."""
    for number, row in enumerate(rows, 1):
        for cell in (str(cell) for cell in row if "\n" in str(cell) or "\r" in str(cell)):
            pieces = [
                piece
                for line in cell.splitlines()
                if separator in line
                for piece in line.split(separator)
            ]
            if any(_DATE.fullmatch(p.strip()) or keyword(p) in meanings("sex") for p in pieces):
                raise _unclosed(number)


def _unclosed(row: int) -> Refusal:
    return Refusal(
        "Row %(row)s opens a quotation mark and does not close it, so the rows after it"
        " run together. Remove the mark or close it.",
        row=row,
    )
