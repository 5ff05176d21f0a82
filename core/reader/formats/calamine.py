"""The quick reader of all three workbook formats."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.reader.sheet import Row, Sheet, check_extent

_PLAIN = {str, float, int, date}


def read(path: Path, only: str) -> list[Sheet]:
    sheets = []
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = Sheet(about.name, [], hidden=about.visible != SheetVisibleEnum.Visible)
        if only in ("", about.name):
            source = book.get_sheet_by_name(about.name)
            sheet.rows, sheet.merged = _rows(source), source.merged_cell_ranges or []
        sheets.append(sheet)
    return sheets


def plain_row(cells: Iterable[Any]) -> Row:
    """Times and truth values become text: True would pass for the number 1."""
    return tuple(
        c if type(c) in _PLAIN or isinstance(c, date) else "" if c is None else str(c)
        for c in cells
    )


def _rows(source: CalamineSheet) -> list[Row]:
    if source.end is None:
        return []
    check_extent(source.end[0] + 1, source.end[1] + 1)
    rows: list[Any] = source.to_python(skip_empty_area=False)
    for index, row in enumerate(rows):
        rows[index] = tuple(row) if _PLAIN.issuperset(map(type, row)) else plain_row(row)
    return rows
