"""Tells the rows that are data from titles, departments, totals and the like.

When in doubt a row is data: then its faults are reported, and nobody is dropped unseen.
"""

import re
from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from core.messages import Message
from core.reader.headings import vocabulary
from core.reader.headings.mapping import Column
from core.reader.schema import Field, PassedRows, Schema
from core.reader.sheet import Cell, Row, Sheet, as_text, cell_at
from core.text import squash, words

SEARCHED_FOR_TOTALS = 20

BLANK = Message("Empty")
TITLE = Message("Above the headings")
NUMBERS = Message("Column numbers")
HEADINGS = Message("The headings again")
TOTALS = Message("Totals")
DEPARTMENT = Message("A department or a note")
SIGNATURE = Message("A signature")
CONTINUED = Message("Merged with the row above")

_DIGIT = re.compile(r"\d")
_DATED = re.compile(r"\s*\w+\.? \d{1,2}\w*,? \d{4}")
_DATE = re.compile(r"\d+\D+\d+\D+\d|\d{5}")
_FULL_NAME = re.compile(r"[^\W\d]\S* [A-ZА-ЯІЇЄҐ]\S* [A-ZА-ЯІЇЄҐ]")
_FIGURE = re.compile(r"[\d\s.,]+")


Filled = dict[int, str]
"""The text of each cell of a row that is not empty, by the index of its column."""


class Anchor(NamedTuple):
    """A column that every row of data fills, such as the birth date or the sex."""

    column: int
    looks_right: Callable[[Cell], bool]


def fill_merged(sheet: Sheet) -> None:
    """Copy each cell that is merged downwards into its rows, unless a row has nothing else."""
    for (top, left), (bottom, _) in sheet.merged:
        value = cell_at(sheet.rows[top], left) if top < len(sheet.rows) else ""
        for index in range(top + 1, min(bottom + 1, len(sheet.rows))):
            row = sheet.rows[index]
            if value != "" and any(cell != "" for cell in row):
                before = (cell_at(row, column) for column in range(left))
                sheet.rows[index] = (*before, value, *row[left + 1 :])


class Layout:
    """Sorts a sheet's rows, which are known here by their indexes, in two passes.

    The first is quick: it picks out the few suspect rows, chiefly those whose anchors look wrong.
    The second looks at each suspect, and passes over it only if it finds a reason.
    """

    def __init__(
        self, sheet: Sheet, schema: Schema, mapping: dict[str, Column], heading_rows: range
    ) -> None:
        self.rows = sheet.rows
        self.schema = schema
        self.mapping = mapping
        self.heading_rows = heading_rows
        self.anchors = [
            Anchor(mapping[key].index, _anchor_test(schema[key]))
            for key in schema.anchors
            if key in mapping
        ]
        self.banners = self._find_banners(sheet)
        self.continuations = self._find_continuations(sheet)
        self.passed: list[PassedRows] = []

    def data_rows(self) -> list[int]:
        """Return the indexes of the rows that are data, and put the others in `passed`."""
        for index in range(self.heading_rows.start):
            self._pass_over(index, TITLE if self._filled(index) else BLANK)
        body = range(self.heading_rows.stop, len(self.rows))
        end = next((index + 1 for index in reversed(body) if self._filled(index)), body.start)
        unanchored = self._unanchored_rows(body)
        anchored = (index for index in reversed(body) if index not in unanchored)
        last_anchored = next(anchored, len(self.rows))
        suspects = unanchored | self._other_suspects(body)
        skipped = set()
        for index in sorted(suspect for suspect in suspects if suspect < end):
            if reason := self._reason_to_pass_over(index, is_below_data=index > last_anchored):
                self._pass_over(index, reason)
                skipped.add(index)
        return [index for index in range(body.start, end) if index not in skipped]

    def _find_banners(self, sheet: Sheet) -> set[int]:
        """Return the rows with a cell that is merged across several of the columns in use."""
        used = [column.index for column in self.mapping.values()]
        return {
            top
            for (top, left), (_, right) in sheet.merged
            if sum(left <= column <= right for column in used) > 1
        }

    def _find_continuations(self, sheet: Sheet) -> dict[int, bool]:
        """Return the rows whose anchors are all merged from above, and whether each adds a value.

        A second job title does not count as one.
        """
        if not self.anchors:
            return {}
        inherited: dict[int, set[int]] = {}
        for (top, left), (bottom, _) in sheet.merged:
            for index in range(top + 1, min(bottom + 1, len(self.rows))):
                inherited.setdefault(index, set()).add(left)
        used = {column.index for key, column in self.mapping.items() if key != "job"}
        return {
            index: bool(used.intersection(self._filled(index)) - columns)
            for index, columns in inherited.items()
            if all(anchor.column in columns for anchor in self.anchors)
        }

    def _unanchored_rows(self, body: range) -> set[int]:
        """Return the rows in which any anchor looks wrong, or all of them if there is no anchor."""
        if not self.anchors:
            return set(body)
        rows = self.rows[body.start :]
        unanchored: set[int] = set()
        for anchor in self.anchors:
            cells = column_cells(rows, anchor.column)
            if wrong := {cell for cell in set(cells) if not anchor.looks_right(cell)}:
                numbered = enumerate(cells, body.start)
                unanchored.update(index for index, cell in numbered if cell in wrong)
        return unanchored

    def _other_suspects(self, body: range) -> set[int]:
        """Return the rows that may not be data, although their anchors may look right.

        Column numbers look like ages, and `Всього: 42 чол.` looks like a man of 42.
        """
        numberings = {index for index in body[:3] if self._is_numbering(self._filled(index))}
        continuations = {index for index in self.continuations if index in body}
        totals = {index for index in body[-SEARCHED_FOR_TOTALS:] if _is_totals(self._filled(index))}
        return numberings | continuations | totals

    def _reason_to_pass_over(self, index: int, *, is_below_data: bool) -> Message | None:
        """Return why a suspect row is not data, or None if it is."""
        row = self.rows[index]
        filled = self._filled(index)
        if not any(text.strip("-–—_=. ") for text in filled.values()):
            return BLANK
        if self._is_numbering(filled):
            return NUMBERS
        if any(filled == self._filled(heading) for heading in self.heading_rows):
            return HEADINGS
        if self.continuations.get(index) is False:
            return CONTINUED
        anchored = [
            column for column, looks_right in self.anchors if looks_right(cell_at(row, column))
        ]
        has_date = any(_DATE.search(filled.get(column, "")) for column in anchored)
        if _is_totals(filled) and not has_date:
            return TOTALS
        if anchored or not self.anchors:
            return None
        return self._reason_without_anchors(index, filled, is_below_data=is_below_data)

    def _reason_without_anchors(
        self, index: int, filled: Filled, *, is_below_data: bool
    ) -> Message | None:
        """Return why a row with no birth or sex in it is not data, or None if it may be."""
        texts = {column: text for column, text in filled.items() if not _FIGURE.fullmatch(text)}
        fields = {
            key: column.index for key, column in self.mapping.items() if column.index in filled
        }
        amounts = {
            key for key in fields if self.schema[key].kind == "money" and fields[key] not in texts
        }
        if not texts and not fields:
            return BLANK
        if not texts:
            return TOTALS if is_below_data and set(fields) == amounts else None
        if is_below_data and not amounts and _is_signature(filled, fields.get("job")):
            return SIGNATURE
        if len(texts) > 1:
            return None
        [(text_column, text)] = texts.items()
        if any(fields[key] != text_column for key in fields.keys() - amounts):
            return None
        may_be_name = index not in self.banners and any(key in fields for key in self.schema.names)
        if names_department(text):
            is_person = may_be_name and _FULL_NAME.match(text) and not text.isupper()
            return None if is_person else DEPARTMENT
        is_code = bool(fields) and " " not in text and bool(_DIGIT.search(text))
        if len(filled) > 1 or is_code or (may_be_name and _is_like_a_name(text)):
            return None
        return DEPARTMENT

    def _filled(self, index: int) -> Filled:
        cells = enumerate(self.rows[index])
        texts = ((column, as_text(cell)) for column, cell in cells if cell != "")
        return {column: text for column, text in texts if text}

    def _is_numbering(self, filled: Filled) -> bool:
        """Return whether a row numbers all the columns, or at least those in use."""
        if _counts_up(filled.values(), len(filled)):
            return True
        used = [filled.get(column.index, "") for column in self.mapping.values()]
        return len(used) > 2 and _counts_up(used, len(filled))

    def _pass_over(self, index: int, reason: Message) -> None:
        """Record that a row is not data. A run of empty rows is recorded as one."""
        number = index + 1
        previous = self.passed[-1] if self.passed else None
        if reason is BLANK and previous and previous.reason is BLANK and previous.last == index:
            self.passed[-1] = previous._replace(last=number)
        else:
            text = " | ".join(self._filled(index).values())[:200]
            self.passed.append(PassedRows(number, number, reason, text))


def names_department(text: str) -> bool:
    """Return whether the text has a word such as `Відділ` or `Department`."""
    return not vocabulary.group("rows", "department").isdisjoint(words(text))


def column_cells(rows: list[Row], index: int) -> list[Cell]:
    """Return one column of the rows, with "" where a row is too short."""
    try:
        return [row[index] for row in rows]
    except IndexError:
        return [cell_at(row, index) for row in rows]


def _anchor_test(field: Field) -> Callable[[Cell], bool]:
    """Return a quick test of whether a cell could be a value of the field."""

    def is_word(cell: Cell) -> bool:
        return vocabulary.keyword(as_text(cell)) in vocabulary.meanings(field.words)

    def has_figures(cell: Cell) -> bool:
        if isinstance(cell, date | float | int):
            return True
        return isinstance(cell, str) and bool(_DIGIT.match(cell.lstrip()) or _DATED.match(cell))

    return is_word if field.kind == "word" else has_figures


def _is_totals(filled: Filled) -> bool:
    """Return whether a row's first text opens with a word for a total, and is not a name."""
    first = next((text for text in filled.values() if not _FIGURE.fullmatch(text)), "")
    if vocabulary.group("rows", "totals").isdisjoint(words(first)[:1]):
        return False
    is_cyrillic = first[0] > "z"
    is_name = is_cyrillic and first.istitle() and len(first.split()) > 1
    return not is_name


def _is_signature(filled: Filled, job_column: int | None) -> bool:
    """Return whether a row has a line to sign on, or opens with the title of one who signs.

    `Головний бухгалтер` in the column of jobs is a person.
    """
    if any("___" in text for text in filled.values()):
        return True
    first_column = min(filled)
    text = filled[first_column]
    openings = [*words(text)[:1], squash(text)]
    has_title = not vocabulary.group("rows", "signature").isdisjoint(openings)
    return has_title and first_column != job_column


def _is_like_a_name(text: str) -> bool:
    """Return whether a text is like `Мороз Богдан`, `МОРОЗ Б.` or `3. Мороз Богдан (декрет)`.

    A note is a sentence, with one capital.
    """
    parts = text.lstrip("0123456789.) ").split()
    capitals = all(part[0].isupper() for part in parts[:2]) and bool(parts)
    return capitals or (text.islower() and len(parts) <= 3)


def _counts_up(texts: Iterable[str], width: int) -> bool:
    """Return whether the texts are 1, 2, 3 and so on, in any order, or `А Б 1 2 3`."""
    marks = [re.sub(r"[.,]0+$", "", text).strip("().") for text in texts]
    numbers = [int(mark) for mark in marks if mark.isdecimal() and len(mark) < 4]
    letters = [mark for mark in marks if mark in ("А", "Б", "В", "A", "B", "C")]
    all_marks = len(set(numbers)) + len(letters) == len(marks)
    return all_marks and len(numbers) > 1 and max(numbers) <= width + 3
