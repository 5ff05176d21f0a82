"""A table of typed columns, and how a sheet's cells are parsed into it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from core.messages import Message
from core.reader import dates, headings, layout
from core.reader.columns import Conventions, Parsed, parse_column
from core.reader.mapping import Column
from core.reader.progress import Progress
from core.reader.schema import Choices, Findings, Problem, Question, Schema
from core.reader.sheet import Cell, Row, as_text


@dataclass
class Table:
    """`values` has a list for each mapped field, in step with the file's row numbers in `rows`.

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

    def problem(
        self, row: int, key: str, value: Cell, cause: Message, remedy: Message | None = None
    ) -> Problem:
        return Problem(row, key, self.title(key), as_text(value)[:200], cause, remedy)

    @property
    def unused(self) -> list[Column]:
        return [c for c in self.columns if c.samples and c not in self.mapping.values()]

    def title(self, key: str) -> str:
        return self.mapping[key].title if key in self.mapping else ""

    def summary(self) -> dict[str, Any]:
        """What a command's JSON says of the file."""
        return {**self.findings.summary(), "unused_columns": [c.title for c in self.unused]}

    def scale_notes(self, key: str) -> Iterator[Message]:
        if (scale := self.units(key).scale) > 1:
            yield Message(
                "Amounts in “%(column)s” are multiplied by %(scale)s.",
                column=self.title(key),
                scale=scale,
            )

    def units(self, key: str) -> headings.Units:
        column = self.mapping.get(key) or Column(-1, "")
        units = headings.units_of(column.heading, column.above)
        scale = self.scale if self.scale and units.scale == 1 else units.scale
        return replace(
            units, scale=scale, currency=units.currency or self.marked.get(column.index, "")
        )


def fill_values(
    table: Table, rows: list[Row], choices: Choices, file: Conventions, progress: Progress
) -> None:
    cells = {key: layout.column_cells(rows, column.index) for key, column in table.mapping.items()}
    corrected = _set_aside_corrected(table, cells, choices)
    distinct = {key: dict.fromkeys(column) for key, column in cells.items()}
    file = replace(file, order=choices.dates or _date_order(table, distinct))
    for done, (key, column) in enumerate(cells.items(), 1):
        parsed = parse_column(distinct[key], table.schema[key], table.units(key), file)
        table.values[key] = list(map(parsed.values.get, column))
        table.unread[key] = set()
        table.currencies[key] = parsed.currency
        _note_serials(table, key, parsed)
        if parsed.faults or parsed.unsettled:
            _report(table, key, enumerate(column), parsed)
        for position, text in corrected.get(key, {}).items():
            # A typed correction stands alone: it neither follows nor sways the column's habits.
            typed = parse_column([text], table.schema[key], table.units(key), file)
            table.values[key][position] = typed.values.get(text)
            _report(table, key, [(position, text)], typed)
        progress(0.4 + 0.6 * done / len(cells))
    table.findings.problems.sort(key=lambda problem: problem.row)


def _set_aside_corrected(
    table: Table, cells: dict[str, list[Cell]], choices: Choices
) -> dict[str, dict[int, Cell]]:
    corrected: dict[str, dict[int, Cell]] = {}
    if choices.corrections:
        for position, row in enumerate(table.rows):
            for key, text in choices.corrections.get(row, {}).items():
                if key in table.schema.keys:
                    cells.setdefault(key, [""] * len(table.rows))[position] = ""
                    corrected.setdefault(key, {})[position] = text
    return corrected


def _date_order(table: Table, distinct: dict[str, dict[Cell, None]]) -> str:
    """Any value that settles the order of day and month settles it for the whole file."""
    clues: dict[str, Cell] = {}
    for key, cells in distinct.items():
        if table.schema[key].kind in ("date", "birth-date"):
            own = dates.order_clues(cells)
            clues = own | clues
            if own:
                _check_for_swaps(table, key, cells)
    if len(clues) > 1:
        text = Message(
            "“%(dmy)s” has the day first and “%(mdy)s” has the month first. Which is right?",
            **{order: as_text(cell) for order, cell in clues.items()},
        )
        table.findings.ask(_order_question(text))
    return next(iter(clues)) if len(clues) == 1 else ""


def _check_for_swaps(table: Table, key: str, cells: dict[Cell, None]) -> None:
    """A spreadsheet set for the other order makes dates of 04/05 and leaves 25/03 as text."""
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
    """Someone who types 020391 for 2 March 1991 gets the number 20391, which is also a date."""
    if table.schema[key].kind in ("date", "birth-date") and key not in table.schema.lenient:
        bare = (c for c, day in parsed.values.items() if day and not isinstance(c, date))
        if cell := next((c for c in bare if len(str(c)) < 8 and as_text(c).isdigit()), None):
            text = Message(
                "Numbers in “%(column)s” are read as a spreadsheet's dates: %(number)s is %(day)s.",
                column=table.title(key),
                number=as_text(cell),
                day=parsed.values[cell],
            )
            table.findings.notes.append(text)


def _report(table: Table, key: str, cells: Iterable[tuple[int, Cell]], parsed: Parsed) -> None:
    findings, lenient = table.findings, key in table.schema.lenient
    unsettled = set(parsed.unsettled)
    for position, cell in cells:
        row = table.rows[position]
        if fault := parsed.faults.get(cell):
            problem = table.problem(row, key, cell, fault.cause, fault.remedy)
            (findings.warnings if lenient else findings.problems).append(problem)
        if (fault or cell in unsettled) and not lenient:
            table.unread[key].add(row)
    if unsettled and not lenient:
        findings.ask(_question(table, key, parsed.unsettled[0]))


def _question(table: Table, key: str, cell: Cell) -> Question:
    values = {"value": as_text(cell), "column": table.title(key) or key}
    if table.schema[key].kind in ("date", "birth-date"):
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
