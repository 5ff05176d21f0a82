"""The quick reader of all three workbook formats."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from core.reader.sheet import Cell, Row, Sheet
from core.reader.size_limits import check_extent

_PLAIN = {str, float, int, date}


def read(path: Path, only: str) -> list[Sheet]:
    """Return the workbook's sheets. With `only`, the others come back without their rows."""
    sheets = []
    with path.open("rb") as file:
        book = CalamineWorkbook.from_filelike(file)
    for metadata in book.sheets_metadata:
        if metadata.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = Sheet(metadata.name, [], hidden=metadata.visible != SheetVisibleEnum.Visible)
        if only in ("", metadata.name):
            source = book.get_sheet_by_name(metadata.name)
            sheet.rows = _rows(source)
            sheet.merged = source.merged_cell_ranges or []
        sheets.append(sheet)
    return sheets


def plain_row(cells: Iterable[Any]) -> Row:
    """Return the row with its times and truth values as text: True would pass for the number 1."""
    return tuple(cell if type(cell) in _PLAIN else _plain_cell(cell) for cell in cells)


def _plain_cell(cell: Any) -> Cell:
    if isinstance(cell, date):
        return cell
    return "" if cell is None else str(cell)


def _rows(source: CalamineSheet) -> list[Row]:
    if source.end is None:
        return []
    check_extent(source.end[0] + 1, source.end[1] + 1)
    rows: list[Any] = source.to_python(skip_empty_area=False)
    for index, row in enumerate(rows):
        rows[index] = tuple(row) if _PLAIN.issuperset(map(type, row)) else plain_row(row)
    return rows
