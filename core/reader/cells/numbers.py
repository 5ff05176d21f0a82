"""Numbers, however they are written. The decimal mark is decided for a column, not a cell."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from core.messages import Message
from core.reader.headings import vocabulary
from core.reader.schema import Unreadable
from core.reader.sheet import Cell, Percent
from core.text import fold, squash

MARKS = ("point", "comma")
HOW = Message("Write it in digits, such as 25000 or 25000.50.")

_USUAL = re.compile(r"([0-9]{1,15}|[1-9][0-9]{0,2}(?:[ \xa0][0-9]{3})+)(?:([.,])([0-9][0-9]?))?")
"""Nearly every cell is like 25000, 25000.50 or 25 000,50, and is spared the slower reading."""
_PARTS = re.compile(
    r"([-+(]?) ?(?:([^\d\s.,()+-]+)\.? ?)?(-?)"  # a sign, a unit before, a sign after it
    r"([\d.,][\d.,' ]*?(?:e[-+]?\d\d?)?)"  # the digits
    r"(?: ?([^\d\s.,()+-]+)\.?)?(\)?)"  # a unit after
)
_FULL_WIDTH = re.compile("[\uff00-\U0010ffff]")
_WRITTEN = {
    "point": re.compile(r"(\d*|[1-9]\d{0,2}([, '])\d{3}(\2\d{3})*)(\.\d+)?(e[-+]?\d+)?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}([. '])\d{3}(\2\d{3})*)(,\d+)?(e[-+]?\d+)?"),
}
_AS_PYTHON = {
    "point": str.maketrans("", "", ", '"),
    "comma": str.maketrans(",", ".", ". '"),
}


class Written(NamedTuple):
    """A cell's value by each decimal mark (None where it makes no sense), and its unit.

    The unit is a currency code, `%`, `monthly`, `yearly` or "".
    """

    point: Decimal | None
    comma: Decimal | None
    unit: str = ""


class MarkUnknown(Exception):
    """`1,234` in a column where nothing else shows which mark is the decimal one."""


def read_figure(cell: Cell) -> Written:
    """Return the cell's number by each decimal mark, with its unit. Raises `Unreadable`."""
    if isinstance(cell, str):
        if not (usual := _USUAL.fullmatch(cell)):
            return _from_text(cell)
        whole, mark, decimals = usual.groups("")
        value = Decimal(f"{''.join(whole.split())}.{decimals}")
        return Written(None if mark == "," else value, None if mark == "." else value)
    if isinstance(cell, Percent):
        value = Decimal(f"{cell.share:.15g}") * 100
        return Written(value, value, "%")
    if isinstance(cell, float | int) and math.isfinite(cell):
        value = Decimal(f"{cell:.15g}")  # As a spreadsheet shows it, without binary noise.
        return Written(value, value)
    raise Unreadable(Message("This is not a number."), HOW)


def plain_amounts(cells: Iterable[Cell]) -> dict[Cell, int] | None:
    """Return each cell in minor units, or None unless all are plain amounts with one decimal mark.

    This is only a quicker way to the same result, for the column that nearly every file has.
    """
    amounts: dict[Cell, int] = {}
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (usual := _USUAL.fullmatch(cell)):
            whole, mark, decimals = usual.groups("")
            marks.add(mark)
            amounts[cell] = int("".join(whole.split()) + decimals.ljust(2, "0"))
        elif isinstance(cell, float | int) and 0 <= cell < 1e12 and round(cell, 2) == cell:
            amounts[cell] = round(cell * 100)
        elif cell != "":
            return None
    return None if marks >= {".", ","} else amounts


def column_mark(column: Iterable[Written]) -> tuple[str, bool]:
    """Return the decimal mark that most cells show, or "", and whether any shows the other."""
    votes = Counter(
        "point" if written.comma is None else "comma"
        for written in column
        if written.point is None or written.comma is None
    )
    ranked = votes.most_common()
    mark = ranked[0][0] if ranked else ""
    return mark, len(ranked) > 1


def value_of(written: Written, mark: str, *, disputed: bool = False) -> Decimal:
    """Return the number by the column's decimal mark, or raise `MarkUnknown` if in doubt."""
    if written.point == written.comma and written.point is not None:
        return written.point
    if not mark or (disputed and written.point is not None and written.comma is not None):
        raise MarkUnknown
    value = written.point if mark == "point" else written.comma
    if value is None:
        raise Unreadable(
            Message("Its decimal mark differs from the rest of the column."),
            Message("Use a decimal point.") if mark == "point" else Message("Use a decimal comma."),
        )
    return value


def _from_text(cell: str) -> Written:
    text = fold(cell[:80]).replace("−", "-").lstrip("'")
    # Full-width digits are digits, but ² and ½ are not.
    text = _FULL_WIDTH.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    if not (match := _PARTS.fullmatch(text)):
        raise Unreadable(Message("This is not a number."), HOW)
    opening, before, minus, digits, after, closing = match.groups("")
    unit = _unit(before or after)
    values = [
        Decimal(digits.translate(_AS_PYTHON[mark])) if _WRITTEN[mark].fullmatch(digits) else None
        for mark in MARKS
    ]
    unbalanced = (opening == "(") != bool(closing)
    if unit is None or (before and after) or unbalanced or values == [None, None]:
        raise Unreadable(Message("This is not a number."), HOW)
    sign = -1 if opening in ("-", "(") or minus else 1
    point, comma = (None if value is None else value * sign for value in values)
    return Written(point, comma, unit)


def _unit(word: str) -> str | None:
    """Return the unit that a word beside a number names, or None if it names none."""
    if word in ("", "%"):
        return word
    for period in ("monthly", "yearly"):
        if squash(word) in vocabulary.group("units", period):
            return period
    return vocabulary.currencies().get(vocabulary.keyword(word))
