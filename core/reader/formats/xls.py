"""XLS through xlrd, which sees error and percent cells. The format stops at 65,536 rows."""

from pathlib import Path
from typing import Any

from core.reader.formats.xlsx import is_percent_format
from core.reader.sheet import STRUCK_OUT, Cell, Percent, Sheet

_BLACK = (0, 0, 0)
_WHITE = (255, 255, 255)


def read_with_xlrd(path: Path, only: str) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(str(path), formatting_info=True, ragged_rows=True)
    percent = {
        index
        for index, style in enumerate(book.xf_list)
        if is_percent_format(getattr(book.format_map.get(style.format_key), "format_str", "") or "")
    }

    looks = [_look(book, style) for style in book.xf_list]

    def value(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code.get(cell.value, "#N/A"))
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.xf_index in percent:
            return Percent(cell.value)
        return cell.value

    return [
        Sheet(
            source.name,
            [tuple(map(value, row)) for row in source.get_rows() if only in ("", source.name)],
            merged=[((r0, c0), (r1 - 1, c1 - 1)) for r0, r1, c0, c1 in source.merged_cells],
            highlights=_highlights(source, looks) if only in ("", source.name) else {},
            hidden=bool(source.visibility),
            counts_from_1904=bool(book.datemode),
        )
        for source in book.sheets()
    ]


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
