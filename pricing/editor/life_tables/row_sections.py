"""Sorts the rows under the headings into parts, such as years, and within a part into sexes."""

import re
from collections import Counter
from dataclasses import dataclass, field

from core.messages import Message, Refusal
from core.reader import layout
from core.reader.headings.mapping import Column
from core.reader.schema import Findings, PassedRows, Question
from core.reader.sheet import Row, as_text, cell_at
from core.text import fold
from pricing.editor.life_tables.fields import Mapped
from pricing.editor.life_tables.grid import Grid, is_figure, names_columns, texts_of
from pricing.editor.life_tables.symbols import (
    BOTH,
    FEMALE,
    MALE,
    measure_of,
    sex_in,
    sex_of_label,
    without_sex,
)

NOTE = Message("A title or a note")

_YEAR = re.compile(r"\b(?:1[6-9]|2[01])\d\d\b")

RowsBySex = dict[str, list[int]]
"""Indexes of rows. The key is "" where the rows do not say whose they are."""


@dataclass
class Section:
    """A run of rows, and the lines of text above it."""

    titles: list[str]
    rows: list[int] = field(default_factory=list)
    other_headings: int = 0
    """The number of a row above it whose headings differ from the first."""

    @property
    def sex(self) -> str:
        return next(filter(None, map(sex_in, reversed(self.titles))), "")


@dataclass
class Part:
    """The rows of one table. `labels` are the columns that tell it from the file's others."""

    rows: RowsBySex
    labels: list[Column]
    other_headings: int


def choose_part(grid: Grid, mapped: Mapped, chosen: str, findings: Findings) -> Part:
    """Return the table that is meant. If the file holds several and none is chosen, ask."""
    sections = _sections(grid, mapped, findings)
    labels = _label_columns(grid, mapped, sections)
    parts = _parts(grid, sections, labels)
    names = list(parts)
    if chosen and len(parts) > 1 and chosen not in parts:
        raise Refusal(
            "The file has no table for “%(part)s”. It has: %(parts)s.",
            field="part",
            part=chosen,
            parts=names,
        )
    if len(parts) > 1 and not chosen:
        text = Message(
            "The file holds %(count)s tables, from “%(first)s” to “%(last)s”. Which is wanted?",
            count=len(names),
            first=names[0],
            last=names[-1],
        )
        answers = [(name, Message("%(name)s", name=name)) for name in names]
        findings.ask(Question("part", text, answers))
    elif len(parts) > 1:
        text = Message(
            "Of the file's %(count)s tables, “%(part)s” is read.", count=len(names), part=chosen
        )
        findings.notes.append(text)
    elif chosen and not _is_stated(chosen, grid, sections):
        raise Refusal(
            "The file holds one table, and does not say “%(part)s”.", field="part", part=chosen
        )
    return parts.get(chosen) or parts[names[0]]


def _is_stated(text: str, grid: Grid, sections: list[Section]) -> bool:
    first_row = texts_of(grid.sheet.rows[sections[0].rows[0]])
    return any(text in stated for stated in (*sections[0].titles, *first_row))


def _sections(grid: Grid, mapped: Mapped, findings: Findings) -> list[Section]:
    """Return the runs of rows. A new one starts after text, where the ages start again."""
    rows = grid.sheet.rows
    age_index = mapped["age"].index
    titles = [grid.sheet.name]
    other_headings = 0
    sections: list[Section] = []
    first_age = ""
    for index, row in enumerate(rows):
        if index in grid.headings:
            continue
        if index < grid.headings.start or not _is_data(row, mapped):
            if text := " ".join(texts_of(row)):
                reason = _reason(index, row, grid)
                findings.passed.append(PassedRows(index + 1, index + 1, reason, text[:200]))
                if reason is not layout.HEADINGS:
                    titles.append(text)
                elif not _has_same_headings(row, grid):
                    other_headings = index + 1
        elif _is_numbering(row, rows[index + 1 : index + 2], age_index):
            findings.passed.append(PassedRows(index + 1, index + 1, layout.NUMBERS))
        else:
            age = as_text(cell_at(row, age_index))
            if not sections or (age == first_age and (titles or other_headings)):
                sections.append(Section([title for title in titles if title]))
                first_age = age
            sections[-1].rows.append(index)
            sections[-1].other_headings = sections[-1].other_headings or other_headings
            titles = []
            other_headings = 0
    if not sections:
        raise Refusal("The file has headings, but no ages under them.")
    return sections


def _is_data(row: Row, mapped: Mapped) -> bool:
    """Return whether the row is data. When in doubt it is, so that its fault is reported."""
    texts = [as_text(cell_at(row, column.index)) for column in mapped.values()]
    if len(texts_of(row)) == 1 and _YEAR.fullmatch(texts_of(row)[0]):
        return False
    return any(map(is_figure, texts))


def _reason(index: int, row: Row, grid: Grid) -> Message:
    if index < grid.headings.start:
        return layout.TITLE
    sexes = {sex_of_label(text) for text in texts_of(row)}
    return layout.HEADINGS if names_columns(row) or {MALE, FEMALE} <= sexes else NOTE


def _has_same_headings(row: Row, grid: Grid) -> bool:
    return any(texts_of(row) == texts_of(grid.sheet.rows[index]) for index in grid.headings)


def _is_numbering(row: Row, next_rows: list[Row], age_index: int) -> bool:
    """Return whether it numbers the columns, as `1 2 3` or `А 1 2`. Not if age 2 follows."""
    if as_text(cell_at(row, age_index)) not in ("1", "2", "А", "Б", "A", "B"):
        return False
    numbers = [text for text in texts_of(row) if not text.isalpha()]
    counts_up = numbers == [str(number) for number in range(1, len(numbers) + 1)]
    next_ages = [as_text(cell_at(next_row, age_index)) for next_row in next_rows]
    return counts_up and next_ages != ["2"]


def _label_columns(grid: Grid, mapped: Mapped, sections: list[Section]) -> list[Column]:
    """Return the columns that say which year, sex or region a row is of."""
    rows = [grid.sheet.rows[index] for section in sections for index in section.rows]
    ages = Counter(layout.column_cells(rows, mapped["age"].index))
    repeats = max(ages.values())
    labels = []
    for column in grid.columns:
        if column not in mapped.values() and not measure_of(column.heading):
            values = set(layout.column_cells(rows, column.index)) - {""}
            is_sex = all(sex_of_label(as_text(value)) for value in values)
            if values and (is_sex or (len(values) <= repeats and 2 * len(values) <= len(rows))):
                labels.append(column)
    return labels


def _parts(grid: Grid, sections: list[Section], labels: list[Column]) -> dict[str, Part]:
    rows = [grid.sheet.rows[index] for section in sections for index in section.rows]
    values = {
        label.index: {as_text(cell_at(row, label.index)) for row in rows} - {""} for label in labels
    }
    sex_index = next((i for i, texts in values.items() if all(map(sex_of_label, texts))), None)
    naming = [index for index, texts in values.items() if len(texts) > 1 and index != sex_index]
    parts: dict[str, Part] = {}
    latest = dict.fromkeys(values, "")
    for section, name in zip(sections, _section_names(sections), strict=True):
        section_sex = section.sex
        for index in section.rows:
            for column in values:  # A label may stand only in the first of its rows.
                latest[column] = as_text(cell_at(grid.sheet.rows[index], column)) or latest[column]
            sex = section_sex if sex_index is None else sex_of_label(latest[sex_index])
            names = filter(None, (name, *(latest[column] for column in naming)))
            part = parts.setdefault(", ".join(names) or "—", Part({}, labels, 0))
            part.rows.setdefault("" if sex == BOTH else sex, []).append(index)
            part.other_headings = part.other_headings or section.other_headings
    return parts


def _section_names(sections: list[Section]) -> list[str]:
    """Return a name for each section. Those of one year that differ in sex share a name."""
    sexes = [section.sex for section in sections]
    years = {frozenset(_YEAR.findall(" ".join(section.titles[-2:]))) for section in sections}
    is_one_table = all(sexes) and len(set(sexes)) == len(sexes) and len(years - {frozenset()}) < 2
    if len(sections) == 1 or is_one_table:
        return [""] * len(sections)
    names: list[str] = []
    taken = set()
    for section in sections:
        titles = [title for title in section.titles if without_sex(title)]
        name = _name_without_sex(titles[-1])[:100] if titles else "".join(names[-1:])
        if (name, section.sex) in taken:
            name = f"{name} ({section.rows[0] + 1})".strip()
        taken.add((name, section.sex))
        names.append(name)
    return names


def _name_without_sex(title: str) -> str:
    kept = [word for word in title.split() if without_sex(word) or not fold(word)[0].isalnum()]
    return " ".join(kept).strip(" ,.:;-–")
