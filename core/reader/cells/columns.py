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


def parse_column(
    cells: Collection[Cell], field: Field, units: Units, conventions: Conventions
) -> Parsed:
    """Return the value or the fault of each of a column's cells, which must be distinct."""
    if field.kind == "text":
        if _are_tidy(cells, field.longest):
            return Parsed({cell: cell or None for cell in cells}, {}, [])
        return _parse_each(cells, lambda cell: _parse_text(cell, field), allows_blanks=False)
    if field.kind == "word":
        return _parse_each(
            cells, lambda cell: _parse_word(cell, field), allows_blanks=field.words != "yes_no"
        )
    if field.is_date:
        latest = (
            conventions.as_of if field.kind == "birth-date" else add_months(conventions.as_of, 240)
        )
        style = dates.DateStyle(latest, conventions.order, conventions.counts_from_1904)
        parse = _parse_end_date if field.key in ("left", "closed") else dates.parse_date
        return _parse_each(cells, lambda cell: parse(cell, style))
    if field.kind == "money" and units.scale == 1 and not units.is_minor:
        amounts = numbers.plain_amounts(cells)
        if amounts and max(amounts.values()) <= to_minor(field.largest):
            return Parsed(amounts, {}, [], units.currency)
    return _parse_figures(cells, field, units, conventions.mark)


def is_blank(cell: Cell) -> bool:
    """Whether the cell is empty, or holds a dash or a word for nothing."""
    return isinstance(cell, str) and fold(cell) in _BLANKS


def _parse_end_date(cell: Cell, style: dates.DateStyle) -> date | None:
    """Parse a leaving or closing date. `працює` and 1 January 1970 both mean that there is none."""
    try:
        day = dates.parse_date(cell, style)
    except Unreadable:
        text = as_text(cell)
        if clues.find(text, "staff", "running") and clues.is_only(text, "staff", "running"):
            return None
        raise
    return None if day == date(1970, 1, 1) else day


def _parse_each(
    cells: Collection[Cell], parse: Callable[[Cell], Any], *, allows_blanks: bool = True
) -> Parsed:
    """Parse each cell. With `allows_blanks`, a dash or a word for nothing is not a fault."""
    parsed = Parsed({}, {}, [])
    for cell in cells:
        try:
            parsed.values[cell] = parse(cell)
        except (dates.OrderUnknown, numbers.MarkUnknown):
            parsed.unsettled.append(cell)
        except Unreadable as fault:
            if not (allows_blanks and is_blank(cell)):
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
    """Return whether `_parse_text` would change no cell. One look at them all is quicker."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if len(texts) < len(cells) or max(map(len, texts), default=0) > longest:
        return False
    joined = "|".join(["", *texts, ""])
    has_odd_cell = any(mark in joined for mark in ("  ", " |", "| ", "|#", "|="))
    return not has_odd_cell and joined.isprintable() and unicodedata.is_normalized("NFC", joined)


def _parse_text(cell: Cell, field: Field) -> str | None:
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


def _parse_word(cell: Cell, field: Field) -> str | None:
    text = as_text(cell)
    meaning = vocabulary.meanings(field.words).get(vocabulary.keyword(text))
    if text and (meaning is None or (text[0] == "-" and len(text) > 1)):
        raise Unreadable(Message("This value is not recognised."), field.advice)
    return meaning


def _parse_figures(cells: Collection[Cell], field: Field, units: Units, chosen_mark: str) -> Parsed:
    """Parse a column of numbers, with one decimal mark and one currency for all of it."""
    figures = _parse_each(cells, numbers.read_figure)
    written: dict[Cell, numbers.Written] = figures.values
    mark, disputed = numbers.column_mark(written.values())
    if chosen_mark and (disputed or not mark):
        mark = chosen_mark
        disputed = False
    currency = units.currency or _commonest_currency(written.values())
    converter = _Converter(field, units, currency, _is_in_percent(field, units, written.values()))
    convert = converter.for_kind()
    has_no_third_decimal = field.kind == "money" and units.scale == 1 and not mark

    def parse(cell: Cell) -> Any:
        figure = written[cell]
        if has_no_third_decimal and figure.point is not None and figure.comma is not None:
            return convert(max(figure.point, figure.comma, key=abs), figure.unit)
        return convert(numbers.value_of(figure, mark, disputed=disputed), figure.unit)

    parsed = _parse_each(written, parse)
    parsed.faults.update(figures.faults)
    parsed.currency = currency if field.kind == "money" else ""
    return parsed


def _commonest_currency(column: Collection[numbers.Written]) -> str:
    codes = Counter(figure.unit for figure in column if len(figure.unit) == 3)
    return codes.most_common(1)[0][0] if codes else ""


def _is_in_percent(field: Field, units: Units, column: Collection[numbers.Written]) -> bool:
    """Return whether bare numbers are percentages: the heading says so, or one is above 1."""
    if field.kind not in ("percent", "share"):
        return False
    bare_numbers = (figure.point or figure.comma or 0 for figure in column if not figure.unit)
    return units.percent or any(number > 1 for number in bare_numbers)


@dataclass(frozen=True)
class _Converter:
    """Turns a number, and the unit written beside it, into the value of one column's field."""

    field: Field
    units: Units
    currency: str
    is_in_percent: bool

    def for_kind(self) -> Callable[[Decimal, str], Any]:
        """Return the method for the field's kind."""
        methods: dict[str, Callable[[Decimal, str], Any]] = {
            "money": self.money,
            "whole": self.whole,
            "months": self.months,
            "percent": self.percent,
            "share": self.share,
            "figure": self.figure,
        }
        return methods[self.field.kind]

    def money(self, value: Decimal, unit: str) -> int:
        _check_unit(unit, self.currency)
        return _to_money(value, self.units, self.field.largest)

    def whole(self, value: Decimal, unit: str) -> int:
        _check_unit(unit, "yearly")
        return _to_whole_number(value, self.field)

    def months(self, value: Decimal, unit: str) -> int:
        _check_unit(unit, "yearly", "monthly")
        is_in_years = (unit or self.units.period) == "yearly"
        return _to_whole_number(value * 12 if is_in_years else value, self.field)

    def percent(self, value: Decimal, unit: str) -> Decimal:
        _check_unit(unit, "%")
        if not unit and 0 < value < 1 and not self.is_in_percent:
            raise Unreadable(
                Message("This may be a percentage or a share of one."),
                Message("Write it with a percent sign."),
            )
        if not self.field.low <= value <= self.field.high:
            raise _out_of_range(self.field)
        return value / 100

    def share(self, value: Decimal, unit: str) -> Decimal:
        percentage = value if unit or self.is_in_percent else value * 100
        return self.percent(percentage, unit or "%")

    def figure(self, value: Decimal, unit: str) -> Decimal:
        _check_unit(unit, "%")
        if unit or self.units.percent:
            return value / 100
        return value / (1000 if self.units.per_mille else 1)


def _to_money(value: Decimal, units: Units, largest: Decimal) -> int:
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


def _to_whole_number(value: Decimal, field: Field) -> int:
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
