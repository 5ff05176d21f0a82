"""XLS through xlrd, which sees error and percent cells. The format stops at 65,536 rows."""

from pathlib import Path
from typing import Any

from core.reader.formats.xlsx import is_percent_format
from core.reader.sheet import Cell, Percent, Sheet


def read_with_xlrd(path: Path, only: str) -> list[Sheet]:
    import xlrd

    book = xlrd.open_workbook(str(path), formatting_info=True, ragged_rows=True)
    percent = {
        index
        for index, style in enumerate(book.xf_list)
        if is_percent_format(getattr(book.format_map.get(style.format_key), "format_str", "") or "")
    }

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
            hidden=bool(source.visibility),
            counts_from_1904=bool(book.datemode),
        )
        for source in book.sheets()
    ]
