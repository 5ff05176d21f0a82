"""XLSX: calamine for speed, the XML for what it cannot see, and openpyxl to fall back on.

calamine gives an error cell, or a formula saved without its value, as a blank; a blank could
then pass for "no leaving date". It also gives a percent cell as a bare number.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from core.reader.formats import calamine
from core.reader.sheet import STRUCK_OUT, UNCALCULATED, Cell, Merge, Percent, Sheet, cell_at
from core.reader.size_limits import check_extent

MAX_HIGHLIGHTED = 50_000

_BLACK = {"theme=1", "rgb=000000", "indexed=8", "indexed=64", "auto=1"}
_WHITE = {"theme=0", "rgb=FFFFFF", "indexed=9", "indexed=65", "auto=1"}
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}
_CURRENCY_SIGNS = {"USD": r"(?<!\[)\$|USD", "EUR": "€|EUR", "GBP": "£|GBP", "RUB": "₽|RUB"}
_CELL = re.compile(rb"<(?:\w+:)?c\s([^>]*?)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
_REFERENCE = re.compile(rb"([A-Z]+)(\d+)")
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]+\d+):([A-Z]+\d+)""")
_SIGNS_OF_TROUBLE = (b't="e"', b"t='e'", b"<f>", b"<f ", b":f>", b":f ")


def read_quickly(path: Path, only: str) -> list[Sheet]:
    """Return the sheets through calamine."""
    return _add_details_from_xml(path, calamine.read(path, only))


def read_with_openpyxl(path: Path, only: str) -> list[Sheet]:
    """Return the sheets through openpyxl, for a workbook that calamine cannot parse."""
    import openpyxl

    sheets = []
    with path.open("rb") as file:
        for source in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet = Sheet(source.title, [], hidden=source.sheet_state != "visible")
            source.reset_dimensions()
            for row in source.iter_rows(values_only=True) if only in ("", sheet.name) else ():
                sheet.rows.append(calamine.plain_row(row))
                check_extent(len(sheet.rows), len(row))
            sheets.append(sheet)
    return _add_details_from_xml(path, sheets)


def is_percent_format(code: str) -> bool:
    """Return whether a number format has a percent sign that is not quoted or escaped."""
    return "%" in re.sub(r'"[^"]*"|\\.', "", code)


def _add_details_from_xml(path: Path, sheets: list[Sheet]) -> list[Sheet]:
    """Add what only the XML shows: errors, percentages, currencies, highlights and merges."""
    with zipfile.ZipFile(path) as archive:
        names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}

        def read_part(name: str) -> bytes:
            return archive.read(names[name.lower()]) if name.lower() in names else b"<none/>"

        book = ElementTree.fromstring(read_part("xl/workbook.xml"))
        part_names = _sheet_parts(
            book, ElementTree.fromstring(read_part("xl/_rels/workbook.xml.rels"))
        )
        styles = ElementTree.fromstring(read_part("xl/styles.xml"))
        formats = _number_formats(styles)
        looks = _looks(styles)
        percent_styles = {style for style, code in formats.items() if is_percent_format(code)}
        properties = book.findall("{*}workbookPr")
        from_1904 = any(element.get("date1904") in ("1", "true") for element in properties)
        for sheet in sheets:
            sheet.counts_from_1904 = from_1904
            if sheet.rows:
                xml = read_part(part_names[sheet.name])
                _restore_cells(sheet, xml, percent_styles)
                sheet.currencies = _currencies(xml, formats)
                sheet.highlights = _highlights(xml, looks)
                sheet.merged = sheet.merged or list(_merges(xml))
    return sheets


def _sheet_parts(book: ElementTree.Element, links: ElementTree.Element) -> dict[str, str]:
    """Return the name in the archive of each sheet's XML."""
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:]
        for sheet in book.iterfind("{*}sheets/{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }


def _number_formats(styles: ElementTree.Element) -> dict[bytes, str]:
    """Return the number format of each cell style."""
    codes = _BUILT_IN_FORMATS | {
        custom.get("numFmtId", ""): custom.get("formatCode", "")
        for custom in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    cell_styles = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % i: codes.get(style.get("numFmtId", ""), "") for i, style in cell_styles}


def _looks(styles: ElementTree.Element) -> dict[bytes, str]:
    """Return the look of each cell style that is struck out, or not in the plain colours."""
    fonts = styles.findall("{*}fonts/{*}font")
    fills = styles.findall("{*}fills/{*}fill")
    looks = {}
    for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        font_id = int(style.get("fontId", 0))
        fill_id = int(style.get("fillId", 0))
        if font_id >= len(fonts) or fill_id >= len(fills):
            continue
        strike = fonts[font_id].find("{*}strike")
        ink = _colour(fonts[font_id].find("{*}color"), _BLACK)
        paper = _colour(
            fills[fill_id].find("{*}patternFill[@patternType='solid']/{*}fgColor"), _WHITE
        )
        if strike is not None and strike.get("val") not in ("0", "false"):
            looks[b"%d" % index] = STRUCK_OUT
        elif ink or paper:
            looks[b"%d" % index] = f"{ink} on {paper}"
    return looks


def _colour(element: ElementTree.Element | None, plain: set[str]) -> str:
    """Return a text that tells this colour from others, or "" if it is a plain one."""
    if element is None:
        return ""
    settings = (f"{key}={value[-6:].upper()}" for key, value in sorted(element.items()))
    colour = " ".join(settings)
    return "" if colour in plain else colour


def _highlights(xml: bytes, looks: dict[bytes, str]) -> dict[str, set[int]]:
    """Return the rows that have each look. A look that a vast number of cells have is dropped."""
    highlights = {}
    for look in dict.fromkeys(looks.values()):
        styles = b"|".join(style for style in looks if looks[style] == look)
        cells = re.finditer(rb' s="(?:%s)"[^>]*(?<!/)>(?!</)' % styles, xml)
        starts = [cell.start() for cell in islice(cells, MAX_HIGHLIGHTED)]
        if len(starts) < MAX_HIGHLIGHTED or look == STRUCK_OUT:
            tags = (xml[xml.rfind(b"<", 0, start) : start] for start in starts)
            highlights[look] = {int(row) for tag in tags for _, row in _REFERENCE.findall(tag)}
    return highlights


def _currencies(xml: bytes, formats: dict[bytes, str]) -> dict[int, str]:
    """Return the foreign currency that the number format shows, for each column that has one."""
    currencies = {}
    for style, code in formats.items():
        for currency, signs in _CURRENCY_SIGNS.items():
            if not re.search(signs, code):
                continue
            for letters in set(re.findall(rb'r="([A-Z]+)\d+" s="%s"[^>/]*>' % style, xml)):
                _, column = _row_and_column(letters + b"1")
                currencies[column] = currency
    return currencies


def _restore_cells(sheet: Sheet, xml: bytes, percent_styles: set[bytes]) -> None:
    """Put back the errors, percentages and unsaved formulas that the library lost."""
    signs = (*_SIGNS_OF_TROUBLE, *(b's="%s"' % style for style in percent_styles))
    if not any(sign in xml for sign in signs):
        return
    for match in _CELL.finditer(xml):
        if not any(sign in match[0] for sign in signs):
            continue
        attributes = dict(_ATTRIBUTE.findall(match[1]))
        cell = _true_value(attributes, match[2], percent_styles)
        if cell is not None and b"r" in attributes:
            _set_cell(sheet, *_row_and_column(attributes[b"r"]), cell)


def _true_value(
    attributes: dict[bytes, Any], body: bytes, percent_styles: set[bytes]
) -> Cell | None:
    """Return what a cell really holds, or None if the library read it rightly."""
    kind = attributes.get(b"t", b"n")
    value = _VALUE.search(body)
    if kind == b"e":
        return value[1].decode() if value else "#N/A"
    if kind == b"n" and not value and _FORMULA.search(body):
        return UNCALCULATED
    if kind == b"n" and value and attributes.get(b"s") in percent_styles:
        return Percent(float(value[1]))
    return None


def _set_cell(sheet: Sheet, row: int, column: int, cell: Cell) -> None:
    check_extent(row + 1, column + 1)
    sheet.rows.extend([()] * (row + 1 - len(sheet.rows)))
    old = sheet.rows[row]
    sheet.rows[row] = (*(cell_at(old, i) for i in range(column)), cell, *old[column + 1 :])


def _row_and_column(reference: bytes) -> tuple[int, int]:
    """Return the indexes of a cell such as `B7`."""
    letters, digits = _REFERENCE.findall(reference)[0]
    column = 0
    for letter in letters:
        column = column * 26 + letter - ord("A") + 1
    return int(digits) - 1, column - 1


def _merges(xml: bytes) -> Iterator[Merge]:
    for first, last in _MERGE.findall(xml, max(xml.rfind(b"sheetData"), 0)):
        yield _row_and_column(first), _row_and_column(last)
