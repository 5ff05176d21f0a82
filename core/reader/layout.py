"""Tells the rows that are data from titles, departments, totals and the like.

When in doubt a row is data: then its faults are reported, and nobody is dropped unseen.
"""

import re
from collections.abc import Callable, Iterable
from datetime import date

from core.messages import Message
from core.reader.headings import vocabulary
from core.reader.headings.mapping import Column
from core.reader.schema import Field, Passed, Schema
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


def fill_merged(sheet: Sheet) -> None:
    """A cell merged downwards belongs to each of its rows, unless the row has nothing else."""
    for (top, left), (bottom, _) in sheet.merged:
        value = cell_at(sheet.rows[top], left) if top < len(sheet.rows) else ""
        for index in range(top + 1, min(bottom + 1, len(sheet.rows))):
            row = sheet.rows[index]
            if value != "" and any(cell != "" for cell in row):
                before = (cell_at(row, i) for i in range(left))
                sheet.rows[index] = (*before, value, *row[left + 1 :])


class Layout:
    def __init__(
        self, sheet: Sheet, schema: Schema, mapping: dict[str, Column], headings: range
    ) -> None:
        """`headings` holds the indexes of the heading rows."""
        self.rows, self.schema, self.mapping, self.headings = sheet.rows, schema, mapping, headings
        self.anchors = [
            (mapping[key].index, _looks_right(schema[key]))
            for key in schema.anchors
            if key in mapping
        ]
        used = [column.index for column in mapping.values()]
        self.banners = {
            top
            for (top, left), (_, right) in sheet.merged
            if sum(left <= index <= right for index in used) > 1
        }
        self.passed: list[Passed] = []
        self.continued = self._continued(sheet)

    def data_rows(self) -> list[int]:
        """The indexes of the rows that are data. The others are put in `passed`."""
        for index in range(self.headings.start):
            self._pass(index, TITLE if self._filled(index) else BLANK)
        body = range(self.headings.stop, len(self.rows))
        doubtful = self._doubtful(body)
        last_sure = next((i for i in reversed(body) if i not in doubtful), len(self.rows))
        end = next((i + 1 for i in reversed(body) if self._filled(i)), body.start)
        doubtful.update(i for i in body[:3] if self._is_numbering(self._filled(i)))
        doubtful.update(i for i in self.continued if i in body)
        doubtful.update(self._labelled_totals(body))
        skipped = set()
        for index in sorted(i for i in doubtful if i < end):
            if reason := self._reason(index, below_data=index > last_sure):
                self._pass(index, reason)
                skipped.add(index)
        return [index for index in range(body.start, end) if index not in skipped]

    def _doubtful(self, body: range) -> set[int]:
        doubtful = set() if self.anchors else set(body)
        rows = self.rows[body.start :]
        for column, looks_right in self.anchors:
            cells = column_cells(rows, column)
            if wrong := {cell for cell in set(cells) if not looks_right(cell)}:
                doubtful.update(i for i, cell in enumerate(cells, body.start) if cell in wrong)
        return doubtful

    def _continued(self, sheet: Sheet) -> dict[int, bool]:
        """Rows whose birth and sex are merged from above, and whether they add anything used."""
        inherited: dict[int, set[int]] = {}
        for (top, left), (bottom, _) in sheet.merged:
            for index in range(top + 1, min(bottom + 1, len(self.rows))):
                inherited.setdefault(index, set()).add(left)
        used = {column.index for key, column in self.mapping.items() if key != "job"}
        return {
            index: bool(used.intersection(self._filled(index)) - columns)
            for index, columns in inherited.items()
            if self.anchors and all(column in columns for column, _ in self.anchors)
        }

    def _labelled_totals(self, body: range) -> list[int]:
        """`Всього: 42 чол.` looks like a man of 42, so the last rows are always looked at."""
        return [index for index in body[-SEARCHED_FOR_TOTALS:] if _is_totals(self._filled(index))]

    def _reason(self, index: int, *, below_data: bool) -> Message | None:
        row, filled = self.rows[index], self._filled(index)
        if not any(text.strip("-–—_=. ") for text in filled.values()):
            return BLANK
        if self._is_numbering(filled):
            return NUMBERS
        if self.headings and any(filled == self._filled(i) for i in self.headings):
            return HEADINGS
        if self.continued.get(index) is False:
            return CONTINUED
        anchored = [i for i, looks_right in self.anchors if looks_right(cell_at(row, i))]
        if _is_totals(filled) and not any(_DATE.search(filled[i]) for i in anchored):
            return TOTALS
        if anchored or not self.anchors:
            return None
        return self._label(index, filled, below_data=below_data)

    def _label(self, index: int, filled: dict[int, str], *, below_data: bool) -> Message | None:
        """For a row with nothing of a person's birth or sex in it."""
        texts = {i: text for i, text in filled.items() if not _FIGURE.fullmatch(text)}
        fields = {key: c.index for key, c in self.mapping.items() if c.index in filled}
        amounts = {
            k for k, i in fields.items() if self.schema[k].kind == "money" and i not in texts
        }
        if not texts:
            return (
                BLANK if not fields else TOTALS if below_data and set(fields) == amounts else None
            )
        if below_data and not amounts and _is_signature(filled, fields.get("job")):
            return SIGNATURE
        if len(texts) > 1:
            return None
        [(column, text)] = texts.items()
        if any(i != column for key, i in fields.items() if key not in amounts):
            return None
        named = index not in self.banners and any(key in fields for key in self.schema.names)
        if names_department(text):
            return None if named and _FULL_NAME.match(text) and not text.isupper() else DEPARTMENT
        numbered = bool(fields) and " " not in text and bool(_DIGIT.search(text))
        return (
            None if len(filled) > 1 or numbered or (named and _is_like_a_name(text)) else DEPARTMENT
        )

    def _filled(self, index: int) -> dict[int, str]:
        texts = ((i, as_text(cell)) for i, cell in enumerate(self.rows[index]) if cell != "")
        return {i: text for i, text in texts if text}

    def _is_numbering(self, filled: dict[int, str]) -> bool:
        """Judged on the whole row, or on the columns in use if others hold something else."""
        used = [filled.get(column.index, "") for column in self.mapping.values()]
        return _counts_up(filled.values(), len(filled)) or (
            len(used) > 2 and _counts_up(used, len(filled))
        )

    def _pass(self, index: int, reason: Message) -> None:
        number, last = index + 1, self.passed[-1] if self.passed else None
        if reason is BLANK and last and last.reason is BLANK and last.last == index:
            self.passed[-1] = last._replace(last=number)
        else:
            text = " | ".join(self._filled(index).values())[:200]
            self.passed.append(Passed(number, number, reason, text))


def names_department(text: str) -> bool:
    return not vocabulary.group("rows", "department").isdisjoint(words(text))


def column_cells(rows: list[Row], index: int) -> list[Cell]:
    try:
        return [row[index] for row in rows]
    except IndexError:
        return [cell_at(row, index) for row in rows]


def _looks_right(field: Field) -> Callable[[Cell], bool]:
    def is_word(cell: Cell) -> bool:
        return vocabulary.keyword(as_text(cell)) in vocabulary.meanings(field.words)

    def has_figures(cell: Cell) -> bool:
        if isinstance(cell, date | float | int):
            return True
        return isinstance(cell, str) and bool(_DIGIT.match(cell.lstrip()) or _DATED.match(cell))

    return is_word if field.kind == "word" else has_figures


def _is_totals(filled: dict[int, str]) -> bool:
    first = next((text for text in filled.values() if not _FIGURE.fullmatch(text)), "")
    opens = vocabulary.group("rows", "totals").intersection(words(first)[:1])
    return bool(opens) and not (first.istitle() and len(first.split()) > 1 and first[0] > "z")


def _is_signature(filled: dict[int, str], job_column: int | None) -> bool:
    """`Головний бухгалтер` in the column of jobs is a person, unless there is a line to sign on."""
    first, known = min(filled), vocabulary.group("rows", "signature")
    opens = known.intersection([*words(filled[first])[:1], squash(filled[first])])
    return any("___" in text for text in filled.values()) or (bool(opens) and first != job_column)


def _is_like_a_name(text: str) -> bool:
    """`Мороз Богдан`, `МОРОЗ Б.` or `3. Мороз Богдан (декрет)`; a note is a sentence."""
    parts = text.lstrip("0123456789.) ").split()
    capitals = all(part[0].isupper() for part in parts[:2]) and bool(parts)
    return capitals or (text.islower() and len(parts) <= 3)


def _counts_up(texts: Iterable[str], width: int) -> bool:
    """1, 2, 3 and so on, in any order, perhaps after letters: `А Б 1 2 3`."""
    marks = [re.sub(r"[.,]0+$", "", text).strip("().") for text in texts]
    numbers = [int(mark) for mark in marks if mark.isdecimal() and len(mark) < 4]
    letters = [mark for mark in marks if mark in ("А", "Б", "В", "A", "B", "C")]
    all_marks = len(set(numbers)) + len(letters) == len(marks)
    return all_marks and len(numbers) > 1 and max(numbers) <= width + 3
