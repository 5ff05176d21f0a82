"""Turns a column of raw cells into values. Each distinct cell is parsed once."""

import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from core.dates import add_months
from core.messages import Message
from core.money import to_minor
from core.reader.cells import dates, numbers
from core.reader.headings import vocabulary
from core.reader.headings.matching import Units
from core.reader.questions import clues
from core.reader.schema import Field, Unreadable
from core.reader.sheet import UNCALCULATED, Cell, as_text
from core.text import fold

_BLANKS = {"", "-", "--", "–", "—", "n/a", "na", "null", "none", "н/д", "немає", "нет"}
_ERRORS = {
    *("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#Н/Д", "#ССЫЛКА!", "#ЗНАЧ!", "#ДЕЛ/0!", "#ИМЯ?", "#ЧИСЛО!", "#ПУСТО!"),
}


@dataclass(frozen=True)
class Conventions:
    """What is settled for the whole file."""

    as_of: date
    order: str
    mark: str
    counts_from_1904: bool


@dataclass
class Parsed:
    """The outcome for each distinct cell of a column."""

    values: dict[Cell, Any]
    faults: dict[Cell, Unreadable]
    unsettled: list[Cell]
    """Cells that wait for the user to give the order of dates or the decimal mark."""
    currency: str = ""


def parse_column(cells: Collection[Cell], field: Field, units: Units, file: Conventions) -> Parsed:
    """`cells` are distinct."""
    if field.kind == "text":
        if _are_tidy(cells, field.longest):
            return Parsed({cell: cell or None for cell in cells}, {}, [])
        return _each(cells, lambda cell: _text(cell, field), blanks=False)
    if field.kind == "word":
        return _each(cells, lambda cell: _word(cell, field), blanks=field.words != "yes_no")
    if field.kind in ("date", "birth-date"):
        latest = file.as_of if field.kind == "birth-date" else add_months(file.as_of, 240)
        style = dates.DateStyle(latest, file.order, file.counts_from_1904)
        parse = _end_date if field.key in ("left", "closed") else dates.parse_date
        return _each(cells, lambda cell: parse(cell, style))
    if field.kind == "money" and units.scale == 1 and not units.is_minor:
        amounts = numbers.plain_amounts(cells)
        if amounts and max(amounts.values()) <= to_minor(field.largest):
            return Parsed(amounts, {}, [], units.currency)
    return _figures(cells, field, units, file.mark)


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty, or holds a dash or a word for nothing."""
    return isinstance(cell, str) and fold(cell) in _BLANKS


def _end_date(cell: Cell, style: dates.DateStyle) -> date | None:
    """Return None also for `працює`, and for the day from which computers count."""
    try:
        day = dates.parse_date(cell, style)
    except Unreadable:
        text = as_text(cell)
        if clues.find(text, "staff", "running") and clues.is_only(text, "staff", "running"):
            return None
        raise
    return None if day == date(1970, 1, 1) else day


def _each(cells: Collection[Cell], parse: Callable[[Cell], Any], *, blanks: bool = True) -> Parsed:
    parsed = Parsed({}, {}, [])
    for cell in cells:
        try:
            parsed.values[cell] = parse(cell)
        except (dates.OrderUnknown, numbers.MarkUnknown):
            parsed.unsettled.append(cell)
        except Unreadable as fault:
            if not (blanks and is_blank(cell)):
                parsed.faults[cell] = _spreadsheet_error(cell) or fault.with_traceback(None)
    return parsed


def _spreadsheet_error(cell: Cell) -> Unreadable | None:
    if cell == UNCALCULATED:
        return Unreadable(
            Message("The formula here was saved without its value."),
            Message("Open the file in a spreadsheet program and save it again."),
        )
    if cell in _ERRORS:
        return Unreadable(
            Message("The cell holds a spreadsheet error."), Message("Replace it with the value.")
        )
    return None


def _are_tidy(cells: Collection[Cell], longest: int) -> bool:
    """Whether `_text` would return every cell as it is. Looking at them all at once is quicker."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells) or max(map(len, texts), default=0) > longest:
        return False
    whole = "|".join(["", *texts, ""])
    has_odd_cell = any(mark in whole for mark in ("  ", " |", "| ", "|#", "|="))
    return not has_odd_cell and whole.isprintable() and unicodedata.is_normalized("NFC", whole)


def _text(cell: Cell, field: Field) -> str | None:
    text = as_text(cell)
    if text[:1] == "#" and (error := _spreadsheet_error(text)):
        raise error
    if len(text) > field.longest:
        raise Unreadable(
            Message("This is longer than %(most)s characters.", most=field.longest),
            Message("Shorten it."),
        )
    if text[:2] == '="' and text[-1] == '"':
        return text[2:-1] or None  # How exports keep the zeros of ="004".
    return text or None


def _word(cell: Cell, field: Field) -> str | None:
    text = as_text(cell)
    meaning = vocabulary.meanings(field.words).get(vocabulary.keyword(text))
    if text and (meaning is None or (text[0] == "-" and len(text) > 1)):
        raise Unreadable(Message("This value is not recognised."), field.advice)
    return meaning


def _figures(cells: Collection[Cell], field: Field, units: Units, chosen: str) -> Parsed:
    read = _each(cells, numbers.read_figure)
    written: dict[Cell, numbers.Written] = read.values
    mark, disputed = numbers.column_mark(written.values())
    if chosen and (disputed or not mark):
        mark, disputed = chosen, False
    marked = Counter(figure.unit for figure in written.values() if len(figure.unit) == 3)
    currency = units.currency or (marked.most_common(1)[0][0] if marked else "")
    convert = _converter(field, units, currency, written.values())
    has_no_third_decimal = field.kind == "money" and units.scale == 1 and not mark

    def parse(cell: Cell) -> Any:
        figure = written[cell]
        if has_no_third_decimal and figure.point is not None and figure.comma is not None:
            return convert(max(figure.point, figure.comma, key=abs), figure.unit)
        return convert(numbers.value_of(figure, mark, disputed=disputed), figure.unit)

    parsed = _each(written, parse)
    parsed.faults.update(read.faults)
    parsed.currency = currency if field.kind == "money" else ""
    return parsed


def _converter(
    field: Field, units: Units, currency: str, column: Collection[numbers.Written]
) -> Callable[[Decimal, str], Any]:
    def money(value: Decimal, unit: str) -> int:
        _check_unit(unit, currency)
        return _money(value, units, field.largest)

    def whole(value: Decimal, unit: str) -> int:
        _check_unit(unit, "yearly")
        return _within(value, field)

    def months(value: Decimal, unit: str) -> int:
        _check_unit(unit, "yearly", "monthly")
        return _within(value * (12 if (unit or units.period) == "yearly" else 1), field)

    def percent(value: Decimal, unit: str) -> Decimal:
        _check_unit(unit, "%")
        if not unit and 0 < value < 1 and not in_percent:
            raise Unreadable(
                Message("This may be a percentage or a share of one."),
                Message("Write it with a percent sign."),
            )
        if not field.low <= value <= field.high:
            raise _out_of_range(field)
        return value / 100

    def share(value: Decimal, unit: str) -> Decimal:
        return percent(value if unit or in_percent else value * 100, unit or "%")

    def figure(value: Decimal, unit: str) -> Decimal:
        _check_unit(unit, "%")
        return value / (100 if unit or units.percent else 1000 if units.per_mille else 1)

    in_percent = field.kind in ("percent", "share") and (
        units.percent or any(not w.unit and (w.point or w.comma or 0) > 1 for w in column)
    )
    converters = {
        "money": money,
        "whole": whole,
        "months": months,
        "percent": percent,
        "share": share,
        "figure": figure,
    }
    return converters[field.kind]


def _money(value: Decimal, units: Units, largest: Decimal) -> int:
    if units.is_minor:
        raise Unreadable(
            Message("The heading says that this is in kopiykas or cents."),
            Message("Give the column in whole units, with decimals."),
        )
    value *= units.scale
    if value < 0:
        raise Unreadable(Message("The amount is negative."), Message("Write it above zero."))
    if value > largest:
        raise Unreadable(Message("The amount is too large."), Message("Check its digits."))
    return to_minor(value)


def _check_unit(unit: str, *allowed: str) -> None:
    if unit and unit not in allowed:
        raise Unreadable(
            Message("Its unit or currency does not fit this column."),
            Message("Write it like the rest of the column."),
        )


def _within(value: Decimal, field: Field) -> int:
    if not field.low <= value <= field.high or value != value.to_integral_value():
        raise _out_of_range(field)
    return int(value)


def _out_of_range(field: Field) -> Unreadable:
    limits = {"low": field.low, "high": field.high}
    return Unreadable(
        Message("This value is not allowed."),
        Message("Write a percentage from %(low)s to %(high)s.", **limits)
        if field.kind in ("percent", "share")
        else Message("Write a whole number from %(low)s to %(high)s.", **limits),
    )
