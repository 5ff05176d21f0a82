"""Writing XLSX. Users' text stays text: never a formula or a link."""

import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from typing import IO, Any, NamedTuple

import xlsxwriter
from django.http import FileResponse
from django.utils import timezone
from xlsxwriter.exceptions import FileSizeError

from core.language_and_formats import localize
from core.messages import Refusal

CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

A4_PAPER = 9
MAX_SHEET_NAME = 31

ZIP_MARGIN = 1.05
"""`zipfile` keeps this much room, in case a file grows when it is compressed."""

_STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14},
    "heading": {
        "bold": True,
        "bg_color": "#E8EEF2",
        "bottom": 1,
        "text_wrap": True,
        "valign": "top",
    },
    "bold": {"bold": True},
    "right": {"align": "right"},
    "note": {"font_color": "#55636E"},
    "input": {"font_color": "#0B5CAD"},
    "text": {"num_format": "@"},
    "date": {"num_format": "dd.mm.yyyy"},
    "moment": {"num_format": "dd.mm.yyyy hh:mm"},
    "money": {"num_format": "#,##0.00"},
    "percent": {"num_format": "0.00%"},
    "rate": {"num_format": "0.0000"},
    "probability": {"num_format": "0.000000####"},
}


class Formula(NamedTuple):
    """A formula of ours, never a user's. `value` is what a viewer shows until it recalculates."""

    text: str
    value: Decimal | float | str


class Styled(NamedTuple):
    """A cell with its own style: names from `_STYLES`, with spaces between."""

    value: Any
    style: str


class Workbook:
    """An XLSX file. Write each sheet's rows in order, for they go straight to the disk."""

    def __init__(self, file: IO[bytes]) -> None:
        options = {"constant_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
        self.workbook = xlsxwriter.Workbook(file, options)
        self._formats: dict[str, Any] = {"": None}

    def sheet(self, name: str, widths: Sequence[float]) -> Any:
        """Add a sheet with these column widths, which prints one page wide."""
        sheet = self.workbook.add_worksheet(name[:MAX_SHEET_NAME])
        for column, width in enumerate(widths):
            sheet.set_column(column, column, width)
        sheet.set_landscape()
        sheet.set_paper(A4_PAPER)
        sheet.fit_to_pages(1, 0)
        return sheet

    def write(self, sheet: Any, row: int, values: Iterable[Any], style: str = "") -> None:
        """Write one row, counted from 0. Refuse a cell that a spreadsheet cannot hold."""
        for column, value in enumerate(values):
            cell = value if isinstance(value, Styled) else Styled(value, "")
            if cell.value in (None, ""):
                continue
            cell_style = f"{style} {cell.style}".strip()
            # XlsxWriter reports a lost or shortened cell only by its return code.
            error_code = self._write_cell(sheet, row, column, cell.value, cell_style)
            if error_code:
                raise Refusal("Row %(row)s does not fit in a spreadsheet.", row=row + 1)

    def will_fit(self, sheet: Any, *, share_written: float) -> bool:
        """Return whether the whole sheet will fit in the file, judging by its rows so far.

        An XLSX file is a ZIP archive, whose parts may hold 2 GB each. ZIP64 lifts that limit,
        but XlsxWriter warns that Excel then asks to repair the file.
        """
        expected_size = sheet.row_data_fh.tell() / share_written
        return expected_size * ZIP_MARGIN <= zipfile.ZIP64_LIMIT

    def format(self, style: str) -> Any:
        """Return XlsxWriter's format for the names of styles, with spaces between."""
        if style not in self._formats:
            merged: dict[str, Any] = {}
            for name in style.split():
                merged |= _STYLES[name]
            self._formats[style] = self.workbook.add_format(merged)
        return self._formats[style]

    def _write_cell(self, sheet: Any, row: int, column: int, value: Any, style: str) -> int:
        if isinstance(value, Formula):
            cached_value = value.value if isinstance(value.value, str) else float(value.value)
            return sheet.write_formula(row, column, value.text, self.format(style), cached_value)
        if isinstance(value, datetime):
            moment = timezone.make_naive(value)
            return sheet.write_datetime(row, column, moment, self.format(f"moment {style}"))
        if isinstance(value, date):
            return sheet.write_datetime(row, column, value, self.format(f"date {style}"))
        if isinstance(value, Decimal):
            return sheet.write_number(row, column, float(value), self.format(style or "money"))
        if isinstance(value, int | float) and not isinstance(value, bool):
            return sheet.write_number(row, column, value, self.format(style))
        text = value if isinstance(value, str) else localize(value)
        if text.startswith("<r>"):  # XlsxWriter would take it for its own rich-text XML.
            return sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        return sheet.write_string(row, column, text, self.format(style))


@contextmanager
def new_workbook(file: IO[bytes]) -> Iterator[Workbook]:
    """Give a workbook to fill, then finish it and rewind the file for reading."""
    book = Workbook(file)
    try:
        yield book
    finally:
        _close(book)
    file.seek(0)


def _close(book: Workbook) -> None:
    try:
        book.workbook.close()
    except FileSizeError:
        raise Refusal(
            "The workbook is too large: a sheet of an XLSX file holds at most 2 GB."
            " Export fewer rows at a time."
        ) from None


def scratch_file() -> IO[bytes]:
    """Return a file that is deleted when it is closed, as a response or a job closes it."""
    return tempfile.TemporaryFile()


def list_download(
    name: str, headings: Sequence[Any], rows: Iterable[Sequence[Any]]
) -> FileResponse:
    """Answer with a workbook of one sheet: the headings, then the rows."""
    file = scratch_file()
    with new_workbook(file) as book:
        widths = [max(len(localize(heading)) + 4, 22) for heading in headings]
        sheet = book.sheet("groupcover", widths)
        book.write(sheet, 0, headings, "heading")
        sheet.freeze_panes(1, 0)
        for number, row in enumerate(rows, 1):
            book.write(sheet, number, row)
    return download(file, f"{name}.xlsx")


def download(file: IO[bytes], name: str) -> FileResponse:
    """Answer with a finished workbook, as an attachment."""
    return FileResponse(file, as_attachment=True, filename=name, content_type=CONTENT_TYPE)
