"""ODS: calamine for a plain sheet, and its XML for any other.

calamine rejects what pandas writes, and sees no merged, percent or error cell in this format.
"""

import zipfile
from datetime import date
from pathlib import Path
from xml.etree.ElementTree import Element, iterparse

from core.reader.formats import calamine
from core.reader.sheet import STRUCK_OUT, Cell, Percent, Row, Sheet
from core.reader.size_limits import check_extent

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_FORMAT = "{urn:oasis:names:tc:opendocument:xmlns:xsl-fo-compatible:1.0}"
_BEYOND_CALAMINE = (b'"percentage"', b'value-type="error"', b"-spanned=", b'through-style="solid"')
MAX_SEARCHED_FOR_COLOURS = 5 * 2**20
"""In bytes. A larger sheet is not read the slow way for its colours alone."""


def read_quickly(path: Path, only: str) -> list[Sheet]:
    """Return the sheets through calamine, unless they hold something that it cannot see."""
    with zipfile.ZipFile(path) as archive:
        content = archive.read("content.xml")
    may_be_coloured = len(content) < MAX_SEARCHED_FOR_COLOURS and b'color="#' in content
    if may_be_coloured or any(sign in content for sign in _BEYOND_CALAMINE):
        return read_xml(path, only)
    return calamine.read(path, only)


def read_xml(path: Path, only: str) -> list[Sheet]:
    """Return the sheets from the document's XML, which is slower but sees everything."""
    sheets: list[Sheet] = []
    looks: dict[str, str] = {}
    hiding_styles: set[str] = set()
    position = 0
    with zipfile.ZipFile(path) as archive, archive.open("content.xml") as content:
        for event, element in iterparse(content, events=("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                is_hidden = element.get(f"{_TABLE}style-name") in hiding_styles
                sheets.append(Sheet(element.get(f"{_TABLE}name", ""), [], hidden=is_hidden))
                position = 0
            elif (event, element.tag) == ("end", f"{_STYLE}style"):
                name = element.get(f"{_STYLE}name", "")
                looks[name] = _look(element)
                if any(part.get(f"{_TABLE}display") == "false" for part in element):
                    hiding_styles.add(name)
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                repeats = int(element.get(f"{_TABLE}number-rows-repeated", 1))
                if only in ("", sheets[-1].name):
                    _add_row(sheets[-1], element, position, repeats)
                    _add_highlights(sheets[-1], element, position, looks)
                position += repeats
                element.clear()
    if not sheets:
        raise ValueError("no table in the document")
    return sheets


def _add_row(sheet: Sheet, element: Element, position: int, repeats: int) -> None:
    """Add a row to the sheet.

    Runs of empty rows and cells reach to the sheet's edge, so they are only counted.
    """
    cells: list[Cell] = []
    column = 0
    for child in element:
        count = int(child.get(f"{_TABLE}number-columns-repeated", 1))
        value = _value(child)
        if value != "":
            check_extent(position + repeats, column + count)
            cells += [""] * (column - len(cells)) + [value] * count
            down = int(child.get(f"{_TABLE}number-rows-spanned", 1))
            across = int(child.get(f"{_TABLE}number-columns-spanned", 1))
            if down > 1 or across > 1:
                corner = (position + down - 1, column + across - 1)
                sheet.merged.append(((position, column), corner))
        column += count
    if cells:
        blank: list[Row] = [()] * (position - len(sheet.rows))
        sheet.rows += blank + [tuple(cells)] * repeats


def _look(style: Element) -> str:
    """Return the look of a style that is struck out or coloured, or else ""."""
    settings = {key: value for part in style for key, value in part.items()}
    if settings.get(f"{_STYLE}text-line-through-style", "none") != "none":
        return STRUCK_OUT
    ink = settings.get(f"{_FORMAT}color", "#000000")
    paper = settings.get(f"{_FORMAT}background-color", "transparent").lower()
    is_plain = ink == "#000000" and paper in ("transparent", "#ffffff")
    return "" if is_plain else f"{ink} on {paper}"


def _add_highlights(sheet: Sheet, row: Element, position: int, looks: dict[str, str]) -> None:
    for cell in row:
        look = looks.get(cell.get(f"{_TABLE}style-name", ""))
        if look and _value(cell) != "":
            sheet.highlights.setdefault(look, set()).add(position + 1)


def _value(cell: Element) -> Cell:
    kind = cell.get(f"{_OFFICE}value-type")
    try:
        if kind in ("float", "currency"):
            return float(cell.attrib[f"{_OFFICE}value"])
        if kind == "percentage":
            return Percent(float(cell.attrib[f"{_OFFICE}value"]))
        if kind == "date":
            return date.fromisoformat(cell.attrib[f"{_OFFICE}date-value"][:10])
    except (KeyError, ValueError):
        pass  # The text that the cell shows is read instead.
    return "\n".join(_text(paragraph) for paragraph in cell.iterfind(f"{_TEXT}p"))


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)
