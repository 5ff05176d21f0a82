"""XLS through xlrd, which sees error and percent cells. The format stops at 65,536 rows."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from core.reader.formats.xlsx import is_percent_format
from core.reader.sheet import STRUCK_OUT, Cell, Percent, Sheet

_BLACK = (0, 0, 0)
_WHITE = (255, 255, 255)


def read_with_xlrd(path: Path, only: str) -> list[Sheet]:
    """Return the workbook's sheets. With `only`, the others come back without their rows."""
    import xlrd

    book = xlrd.open_workbook(str(path), formatting_info=True, ragged_rows=True)
    read_cell = _cell_reader(book)
    looks = [_look(book, style) for style in book.xf_list]
    sheets = []
    for source in book.sheets():
        sheet = Sheet(source.name, [], hidden=bool(source.visibility))
        sheet.counts_from_1904 = bool(book.datemode)
        for top, below, left, beyond in source.merged_cells:
            sheet.merged.append(((top, left), (below - 1, beyond - 1)))
        if only in ("", source.name):
            sheet.rows = [tuple(map(read_cell, row)) for row in source.get_rows()]
            sheet.highlights = _highlights(source, looks)
        sheets.append(sheet)
    return sheets


def _cell_reader(book: Any) -> Callable[[Any], Cell]:
    """Return a function that gives the value of one of this workbook's cells."""
    import xlrd

    percent_styles = set()
    for index, style in enumerate(book.xf_list):
        number_format = book.format_map.get(style.format_key)
        if number_format and is_percent_format(number_format.format_str or ""):
            percent_styles.add(index)

    def read_cell(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent_styles:
            return Percent(cell.value)
        return cell.value

    return read_cell


def _look(book: Any, style: Any) -> str:
    """Return the look of a cell style that is struck out or coloured, or else ""."""
    font = book.font_list[style.font_index]
    if font.struck_out:
        return STRUCK_OUT
    ink = book.colour_map.get(font.colour_index) or _BLACK
    paper = _WHITE
    if style.background.fill_pattern:
        paper = book.colour_map.get(style.background.pattern_colour_index) or _WHITE
    return "" if (ink, paper) == (_BLACK, _WHITE) else f"{ink} on {paper}"


def _highlights(source: Any, looks: list[str]) -> dict[str, set[int]]:
    highlights: dict[str, set[int]] = {}
    for number, row in enumerate(source.get_rows() if any(looks) else (), 1):
        for cell in row:
            if cell.value != "" and looks[cell.xf_index]:
                highlights.setdefault(looks[cell.xf_index], set()).add(number)
    return highlights
