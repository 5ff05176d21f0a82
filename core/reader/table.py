"""A table of typed columns, and how a sheet's cells are parsed into it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from core.messages import Message
from core.reader import layout
from core.reader.cells import dates
from core.reader.cells.columns import Conventions, Parsed, parse_column
from core.reader.headings import matching
from core.reader.headings.mapping import Column
from core.reader.headings.value_profiles import Profile
from core.reader.progress import Progress
from core.reader.schema import Choices, Findings, Problem, Question, Schema, in_rows
from core.reader.sheet import Cell, Row, Sheet, as_text
from core.text import squash

_ROWS_NAMED = 11
"""One more than a message shows, so that it ends with `…`."""


@dataclass
class Table:
    """A file's rows of data, as a list of values for each field.

    `values` has a list for each mapped field, in step with the file's row numbers in `rows`.
    A row's index in those lists is called its position.

    A cell that is blank or at fault is None. `unread` holds, for each field, the rows whose cell
    is at fault or waits for an answer.
    """

    schema: Schema
    sheets: list[str]
    sheet: str
    encoding: str
    heading_row: int
    columns: list[Column]
    mapping: dict[str, Column]
    findings: Findings
    rows: list[int] = field(default_factory=list)
    values: dict[str, list[Any]] = field(default_factory=dict)
    unread: dict[str, set[int]] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    scale: int | None = None
    """The user's answer, for amounts whose heading states none."""
    marked: dict[int, str] = field(default_factory=dict)
    """The currency of each column's number format."""
    choices: Choices = field(default_factory=Choices)
    conventions: Conventions = field(default_factory=lambda: Conventions(date.min, "", "", False))
    cells: list[Row] = field(default_factory=list)
    """The rows as they are in the file, until `forget_cells`."""
    other_sheets: list[Sheet] = field(default_factory=list)
    """The visible sheets that are not read, if the schema checks them, until `forget_cells`."""
    highlights: dict[str, set[int]] = field(default_factory=dict)
    """The rows that are struck out or coloured, as in `Sheet`."""
    profiles: dict[int, Profile] = field(default_factory=dict)
    judged: set[int] = field(default_factory=set)
    """The indexes of the unused columns that have been accounted for."""
    consulted: set[int] = field(default_factory=set)
    """The indexes of the columns that hold no field, but change how rows are read."""
    declined: dict[str, str] = field(default_factory=dict)
    """By field, the heading of a column that would have been used, but for the user's choice."""
    ended_rows: set[int] = field(default_factory=set)
    """The rows that a flag or a word marks as ended, with no date."""
    paid_by_hours: set[int] = field(default_factory=set)
    """The positions of the rows whose pay already allows for their own hours."""

    def problem(
        self, row: int, key: str, value: Cell, cause: Message, remedy: Message | None = None
    ) -> Problem:
        return Problem(row, key, self.title(key), as_text(value)[:200], cause, remedy)

    def in_rows(self, positions: Sequence[int]) -> Message:
        """Return "in rows 3, 5" for the rows at these positions."""
        return in_rows([self.rows[position] for position in positions[:_ROWS_NAMED]])

    @property
    def unused(self) -> list[Column]:
        """The columns with values that hold no field and change nothing."""
        used = {column.index for column in self.mapping.values()} | self.consulted
        return [column for column in self.columns if column.samples and column.index not in used]

    @property
    def unjudged(self) -> list[Column]:
        """The unused columns that have yet to be accounted for."""
        return [column for column in self.unused if column.index not in self.judged]

    def profile(self, column: Column) -> Profile:
        if column.index not in self.profiles:
            cells = layout.column_cells(self.cells, column.index)
            self.profiles[column.index] = Profile(column, cells, self.conventions.as_of)
        return self.profiles[column.index]

    def forget_cells(self) -> None:
        """Free the memory of the raw cells, once every column has been judged."""
        self.cells = []
        self.other_sheets = []
        self.profiles = {}

    def is_declined(self, key: str, column: Column) -> bool:
        """Whether the user has said that this field is not to be read from this column."""
        remembered = self.choices.remembered.get(key, "")
        was_set_aside = remembered.startswith("-") and squash(remembered) == squash(column.heading)
        if self.choices.columns.get(key) == "" or was_set_aside:
            self.declined.setdefault(key, column.heading)
            return True
        return False

    def is_corrected(self, row: int, key: str) -> bool:
        return key in self.choices.corrections.get(row, {})

    def title(self, key: str) -> str:
        """Return the heading of the field's column, or "" if it has none."""
        return self.mapping[key].title if key in self.mapping else ""

    def summary(self) -> dict[str, Any]:
        """Return what a command's JSON says of the file."""
        return {
            **self.findings.summary(),
            "unused_columns": [column.title for column in self.unused],
        }

    def scale_notes(self, key: str) -> Iterator[Message]:
        """Yield a note if the field's amounts are in thousands or millions."""
        if (scale := self.units(key).scale) > 1:
            yield Message(
                "Amounts in “%(column)s” are multiplied by %(scale)s.",
                column=self.title(key),
                scale=scale,
            )

    def units(self, key: str) -> matching.Units:
        """Return the scale, period and currency of the field's column."""
        column = self.mapping.get(key) or Column(-1, "")
        units = matching.units_of(column.heading, column.above)
        scale = self.scale if self.scale and units.scale == 1 else units.scale
        return replace(
            units, scale=scale, currency=units.currency or self.marked.get(column.index, "")
        )


def fill_values(table: Table, progress: Progress) -> None:
    """Parse every field that has a column or a correction."""
    corrected = {key for texts in table.choices.corrections.values() for key in texts}
    keys = [key for key in table.schema.keys if key in table.mapping or key in corrected]
    table.conventions = replace(table.conventions, order=_order_of_file(table))
    for done, key in enumerate(keys, 1):
        table.values[key] = read_column(table, key, table.mapping.get(key))
        progress(0.4 + 0.6 * done / len(keys))
    table.findings.problems.sort(key=lambda problem: problem.row)


def use_column(table: Table, key: str, column: Column) -> None:
    """Read a field from this column, in place of any other."""
    if key in table.mapping:
        table.judged.add(table.mapping[key].index)
    table.findings.problems = [
        problem for problem in table.findings.problems if problem.field != key
    ]
    table.unread.pop(key, None)
    table.mapping[key] = column
    table.values[key] = read_column(table, key, column)


def read_column(table: Table, key: str, column: Column | None) -> list[Any]:
    """Return the column's values as this field's, with the corrections, and report its faults."""
    cells = layout.column_cells(table.cells, column.index) if column else [""] * len(table.rows)
    corrections = _corrections(table, key)
    for position in corrections:
        cells[position] = ""
    distinct = dict.fromkeys(cells)
    conventions = table.conventions
    if table.schema[key].is_date:
        conventions = replace(conventions, order=_order_of_column(table, key, distinct))
    parsed = parse_column(distinct, table.schema[key], table.units(key), conventions)
    values = list(map(parsed.values.get, cells))
    table.unread.setdefault(key, set())
    table.currencies[key] = parsed.currency
    _note_serials(table, key, parsed)
    if parsed.faults or parsed.unsettled:
        _report(table, key, enumerate(cells), parsed)
    for position, text in corrections.items():
        # A typed correction stands alone: it neither follows nor sways the column's habits.
        typed = parse_column([text], table.schema[key], table.units(key), conventions)
        values[position] = typed.values.get(text)
        _report(table, key, [(position, text)], typed)
    return values


def _corrections(table: Table, key: str) -> dict[int, str]:
    """Return the texts that the user typed for this field, by their row's position."""
    typed = {row: texts[key] for row, texts in table.choices.corrections.items() if key in texts}
    if not typed:
        return {}
    return {position: typed[row] for position, row in enumerate(table.rows) if row in typed}


def _order_of_file(table: Table) -> str:
    """Return the order of day and month for the columns that do not settle their own."""
    if table.choices.dates:
        return table.choices.dates
    orders: set[str] = set()
    for key, column in table.mapping.items():
        if table.schema[key].is_date:
            cells = layout.column_cells(table.cells, column.index)
            for position in _corrections(table, key):
                cells[position] = ""
            orders.update(dates.order_clues(set(cells)))
    return orders.pop() if len(orders) == 1 else ""


def _order_of_column(table: Table, key: str, cells: dict[Cell, None]) -> str:
    """Return the order that a value of the column settles, or else the file's."""
    clues = dates.order_clues(cells)
    if clues:
        _check_for_swaps(table, key, cells)
    if len(clues) > 1 and not table.choices.dates and key not in table.schema.lenient:
        text = Message(
            "“%(dmy)s” has the day first and “%(mdy)s” has the month first. Which is right?",
            **{order: as_text(cell) for order, cell in clues.items()},
        )
        table.findings.ask(_order_question(text))
    return next(iter(clues)) if len(clues) == 1 else table.conventions.order


def _check_for_swaps(table: Table, key: str, cells: dict[Cell, None]) -> None:
    """Add a note if a spreadsheet may have swapped the day and the month.

    One that is set for the other order makes dates of 04/05 and leaves 25/03 as text.
    """
    real = [cell for cell in cells if isinstance(cell, date)]
    if len(real) >= 3 and all(day.day <= 12 for day in real):
        table.findings.notes.append(
            Message(
                "In “%(column)s” some dates are text and the rest all fall on days 1 to 12."
                " The spreadsheet may have swapped their day and month: check them.",
                column=table.title(key),
            )
        )


def _note_serials(table: Table, key: str, parsed: Parsed) -> None:
    """Say so if bare numbers were read as dates.

    Someone who types 020391 for 2 March 1991 gets the number 20391, which is also a date.
    """
    if not table.schema[key].is_date or key in table.schema.lenient:
        return
    for cell, day in parsed.values.items():
        if day and not isinstance(cell, date) and len(str(cell)) < 8 and as_text(cell).isdigit():
            text = Message(
                "Numbers in “%(column)s” are read as a spreadsheet's dates: %(number)s is %(day)s.",
                column=table.title(key),
                number=as_text(cell),
                day=day,
            )
            table.findings.notes.append(text)
            return


def _report(table: Table, key: str, cells: Iterable[tuple[int, Cell]], parsed: Parsed) -> None:
    """Record the faults of the cells at these positions, and ask about any unsettled one."""
    findings = table.findings
    lenient = key in table.schema.lenient
    unsettled = set(parsed.unsettled)
    for position, cell in cells:
        row = table.rows[position]
        if fault := parsed.faults.get(cell):
            problem = table.problem(row, key, cell, fault.cause, fault.remedy)
            (findings.warnings if lenient else findings.problems).append(problem)
        if (fault or cell in unsettled) and not lenient:
            table.unread[key].add(row)
    if unsettled and not lenient:
        findings.ask(_format_question(table, key, parsed.unsettled[0]))


def _format_question(table: Table, key: str, cell: Cell) -> Question:
    values = {"value": as_text(cell), "column": table.title(key) or key}
    if table.schema[key].is_date:
        return _order_question(
            Message("Is the day or the month first in “%(value)s” (column “%(column)s”)?", **values)
        )
    return Question(
        "decimal",
        Message("Which is the decimal mark in “%(value)s” (column “%(column)s”)?", **values),
        [
            ("point", Message("The point: 1,234.50")),
            ("comma", Message("The comma: 1.234,50")),
        ],
    )


def _order_question(text: Message) -> Question:
    return Question(
        "dates",
        text,
        [
            ("dmy", Message("Day first: 04/05 is 4 May")),
            ("mdy", Message("Month first: 04/05 is 5 April")),
        ],
    )
