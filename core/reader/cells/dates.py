"""Dates, however they are written."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from core.messages import Message
from core.reader.headings import vocabulary
from core.reader.schema import Unreadable
from core.reader.sheet import Cell, Percent
from core.text import fold, squash

ORDERS = ("dmy", "mdy")
HOW = Message("Write it as 25.03.1980.")
NOT_A_DATE = Message("This is not a date.")

_TIME = re.compile(r"[ t,]+\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d:?(\d\d)?)?$")
_WEEKDAY = re.compile(r"^[^\d,]+, (?=\d\d? [^\W\d]|[^\W\d]+ \d)")
_YEAR_WORD = re.compile(r"(?<=\d) ?(року|года|р\.? ?н|г\.? ?р|р|p|г)?\.?$")
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d\d?)\2(\d\d?)")
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)")
_DOTTED = re.compile(r"(\d\d?)[.,] ?(\d\d?)[.,] ?(\d{4}|\d\d)")
_SLASHED = re.compile(r"(\d\d?) ?[-/ ] ?(\d\d?) ?[-/ ] ?(\d{4}|\d\d)")
_DAY_MONTH = re.compile(r"«?(\d\d?)(?:st|nd|rd|th|[»\"])?[-./ ]*([^\W\d]+)[-.,/ ]*(\d{4}|\d\d)")
_MONTH_DAY = re.compile(r"([^\W\d]+)[-./ ]*(\d\d?)(?:st|nd|rd|th)?[-,/ ]+(\d{4}|\d\d)")
_SERIAL = re.compile(r"\d{1,5}([.,]\d+)?")
_NO_DATE = re.compile(r"[0./ -]*|(?:2999|4712|9999)\d{4}|00010101|1899123[01]")
_LATEST_SERIAL = 2_958_465


@dataclass(frozen=True)
class DateStyle:
    """How a column's dates are written.

    A two-digit year is the latest that leaves the date no later than `latest`.
    """

    latest: date
    order: str = ""
    counts_from_1904: bool = False


class OrderUnknown(Exception):
    """The cell is one date if the day is first and another if the month is."""


def parse_date(cell: Cell, style: DateStyle) -> date | None:
    """Return the cell's date, or None for "no date". Raises `Unreadable` or `OrderUnknown`."""
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        return _make_date(day.year, day.month, day.day)
    if isinstance(cell, Percent):
        raise Unreadable(NOT_A_DATE, HOW)
    if not isinstance(cell, str):
        return _from_number(cell, style)
    if len(cell) == 10 and (match := _YEAR_FIRST.fullmatch(cell)) and cell > "1":
        return _make_date(int(match[1]), int(match[3]), int(match[4]))
    text = _strip_extras(cell)
    return None if _NO_DATE.fullmatch(text) else _from_text(text, style)


def order_clues(cells: Iterable[Cell]) -> dict[str, Cell]:
    """Return, for each order, a value with slashes that can be read only that way."""
    clues: dict[str, Cell] = {}
    for cell in cells:
        # The dots of 25.03.1980 are looked for first, to spare most cells the patterns.
        if isinstance(cell, str) and cell[2:6:3] != ".." and (match := _match_slashed(cell)):
            first = int(match[1])
            second = int(match[2])
            if 1 <= second <= 12 < first <= 31:
                clues.setdefault("dmy", cell)
            elif 1 <= first <= 12 < second <= 31:
                clues.setdefault("mdy", cell)
    return clues


def _match_slashed(text: str) -> re.Match[str] | None:
    if _YEAR_FIRST.fullmatch(text) or _DOTTED.fullmatch(text):
        return None  # The two commonest forms are spared the work.
    return _SLASHED.fullmatch(_strip_extras(text))


def _strip_extras(text: str) -> str:
    """Return the text without a weekday, a time, quotation marks or a word for "year"."""
    plain = fold(unicodedata.normalize("NFKC", text[:60])).strip("'=\"").replace("–", "-")
    return _YEAR_WORD.sub("", _TIME.sub("", _WEEKDAY.sub("", plain)))


def _from_text(text: str, style: DateStyle) -> date | None:
    if match := _DOTTED.fullmatch(text):
        return _with_year(match[3], int(match[2]), int(match[1]), style)
    if match := _YEAR_FIRST.fullmatch(text):
        return _make_date(int(match[1]), int(match[3]), int(match[4]))
    if match := _SLASHED.fullmatch(text):
        day, month = _day_and_month(int(match[1]), int(match[2]), style.order)
        return _with_year(match[3], month, day, style)
    if (match := _DAY_MONTH.fullmatch(text)) and (month := _month_number(match[2])):
        return _with_year(match[3], month, int(match[1]), style)
    if (match := _MONTH_DAY.fullmatch(text)) and (month := _month_number(match[1])):
        return _with_year(match[3], month, int(match[2]), style)
    # 25.03 or 03.1980 is part of a date, not the 25th or 3rd day of 1900.
    if _COMPACT.fullmatch(text) or (_SERIAL.fullmatch(text) and text[:4].isdigit()):
        return _from_number(float(text.replace(",", ".")), style)
    raise Unreadable(NOT_A_DATE, HOW)


def _day_and_month(first: int, second: int, order: str) -> tuple[int, int]:
    if not order and first != second and 1 <= first <= 12 and 1 <= second <= 12:
        raise OrderUnknown
    month_first = order == "mdy" or (not order and second > 12)
    return (second, first) if month_first else (first, second)


def _month_number(name: str) -> int:
    return vocabulary.months().get(squash(name), 0)


def _from_number(number: float, style: DateStyle) -> date | None:
    """Return the date that a spreadsheet's serial number, or one like 19800325, stands for."""
    if number in (0, _LATEST_SERIAL, 99991231):
        return None
    if 1900 <= number <= 2100:
        raise Unreadable(Message("This is only a year."), HOW)
    if match := _COMPACT.fullmatch(f"{number:.0f}"):
        return _make_date(int(match[1]), int(match[2]), int(match[3]))
    if not 366 < number < 80_000:
        raise Unreadable(NOT_A_DATE, HOW)
    day_zero = date(1904, 1, 1) if style.counts_from_1904 else date(1899, 12, 30)
    return day_zero + timedelta(days=int(number))


def _with_year(year: str, month: int, day: int, style: DateStyle) -> date | None:
    if len(year) == 4:
        return _make_date(int(year), month, day)
    latest = style.latest
    full_year = latest.year // 100 * 100 + int(year)
    if (full_year, month, day) > (latest.year, latest.month, latest.day):
        full_year -= 100
    return _make_date(full_year, month, day)


def _make_date(year: int, month: int, day: int) -> date | None:
    """Return the date, or None if it stands for "none". `14.06.0224` is a slip, and a fault."""
    is_start_of_an_epoch = year < 1900 and month <= 1 and day <= 1
    is_spreadsheet_zero = year == 1900 or (year, month) == (1899, 12)
    if year >= 2999 or is_start_of_an_epoch or is_spreadsheet_zero:
        return None
    if year < 1900:
        raise Unreadable(Message("The year is before 1900."), HOW)
    try:
        return date(year, month, day)
    except ValueError:
        raise Unreadable(
            Message("There is no such date."), Message("Check the day and the month.")
        ) from None
