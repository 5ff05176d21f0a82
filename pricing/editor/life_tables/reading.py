"""A life table's file in; its rates out, with every fault, question and passed-over row."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from pathlib import Path
from typing import Any

from core.messages import Message
from core.reader.cells import numbers
from core.reader.cells.columns import Conventions
from core.reader.headings import matching
from core.reader.progress import no_progress
from core.reader.schema import Choices, Findings, PassedRows, Problem, Unreadable
from core.reader.sheet import Row, as_text, cell_at
from core.reader.table import Table, fill_values
from core.uploads.files import stored_choices
from pricing.editor.life_tables import fields, plausibility, rates
from pricing.editor.life_tables.grid import Grid, is_figure, open_grid, texts_of
from pricing.editor.life_tables.rates import Series
from pricing.editor.life_tables.row_sections import Part, choose_part
from pricing.editor.life_tables.symbols import FEMALE, MALE, Measure, measure_of, open_age
from pricing.engine.tables import PublishedTable

SAMPLES = 3
LEFT_OUT = Message("Left out by you")


class LifeTable(Table):
    """The shared reader's table, with values as they are written: `rates` scales them."""

    def units(self, key: str) -> matching.Units:
        return matching.Units()


@dataclass
class Reading:
    """`columns` is None while a question or a bad row stands."""

    table: Table
    columns: PublishedTable | None = None
    only_sex: str = ""
    """The sex, if the file has only one. Its rates then stand for both in `columns`."""


def read_life_table(path: Path, options: Mapping[str, Any], *, today: date) -> Reading:
    """Read the file with the reader's usual choices, and `part`, `rates_per` and `leave_out`.

    Raises `Refusal` only for a file that cannot be shown at all, or an impossible choice.
    """
    choices = stored_choices(options, {})
    findings = Findings()
    grid = open_grid(path, choices, findings)
    table = _mapped_table(grid, choices, findings)
    if findings.questions:
        return Reading(table)
    part = choose_part(grid, table.mapping, options.get("part", ""), findings)
    if findings.questions:
        return Reading(table)
    sexes = _select_rows(table, part, options.get("leave_out", ()))
    in_percent = _parse_cells(table, grid, sexes, choices, today)
    _check_rows(table, grid, part)
    reading = Reading(table, only_sex=_only_sex(table, part))
    if not findings.questions:
        reading.columns = _rates(table, sexes, in_percent, int(options.get("rates_per") or 0))
    findings.notes += _notes_on_columns(table, part)
    findings.notes = list({str(note): note for note in findings.notes}.values())
    distinct = {(problem.row, problem.field): problem for problem in findings.problems}
    findings.problems = sorted(distinct.values(), key=lambda problem: problem.row)
    return reading


def _mapped_table(grid: Grid, choices: Choices, findings: Findings) -> Table:
    body = grid.sheet.rows[grid.headings.stop :]
    _take_samples(grid, [row for row in body if any(map(is_figure, texts_of(row)))])
    mapped = fields.map_columns(grid.columns, choices, findings)
    used = {key for stem in fields.stems_used(mapped) for key in fields.fields_of(stem, mapped)}
    return LifeTable(
        schema=replace(fields.SCHEMA, lenient=frozenset(mapped.keys() - used - {"age"})),
        sheets=grid.sheet_names,
        sheet=grid.sheet.name,
        encoding=grid.sheet.encoding,
        heading_row=grid.heading_row,
        columns=grid.columns,
        mapping=mapped,
        findings=findings,
        choices=choices,
    )


def _take_samples(grid: Grid, rows: list[Row]) -> None:
    for column in grid.columns:
        texts = (as_text(cell_at(row, column.index))[:60] for row in rows)
        column.samples = list(islice(filter(None, texts), SAMPLES))


def _select_rows(table: Table, part: Part, leave_out: list[int]) -> list[Series]:
    """Set the table's rows, and return the men's series and the women's."""
    rows = part.rows
    if MALE in rows and FEMALE in rows:
        by_sex = {MALE: rows[MALE], FEMALE: rows[FEMALE]}
    else:
        by_sex = dict.fromkeys((MALE, FEMALE), rows.get("") or next(iter(rows.values())))
    used = {index + 1 for indexes in by_sex.values() for index in indexes}
    for indexes in rows.values():
        if indexes[0] + 1 not in used:
            text = Message(
                "Another table of the same ages, from row %(row)s, is not read.", row=indexes[0] + 1
            )
            table.findings.notes.append(text)
    table.findings.passed += [PassedRows(row, row, LEFT_OUT) for row in leave_out if row in used]
    table.findings.passed.sort(key=lambda passed: passed.first)
    table.rows = sorted(used.difference(leave_out))
    positions = {row - 1: position for position, row in enumerate(table.rows)}
    return [
        Series(table, [positions[index] for index in indexes if index in positions], sex)
        for sex, indexes in by_sex.items()
    ]


def _only_sex(table: Table, part: Part) -> str:
    keys = fields.fields_of(fields.stems_used(table.mapping)[0], table.mapping)
    if len(keys) > 1:
        return ""
    of_rows = next(iter(part.rows)) if len(part.rows) == 1 else ""
    return keys[0].partition("_")[2] or of_rows


def _parse_cells(
    table: Table, grid: Grid, sexes: list[Series], choices: Choices, today: date
) -> set[tuple[str, int]]:
    """Fill the table's values. Return the field and position of each cell written in percent."""
    rows = [grid.sheet.rows[row - 1] for row in table.rows]
    _take_samples(grid, rows)
    for series in sexes:
        _close_last_age(series, rows)
    mark = choices.decimal or _decimal_mark(rows)
    table.conventions = Conventions(as_of=today, order="", mark=mark, counts_from_1904=False)
    table.cells = rows
    fill_values(table, no_progress)
    for series in sexes:
        _drop_blank_last_row(series, grid)
    in_percent = set()
    for position, (number, row) in enumerate(zip(table.rows, rows, strict=True)):
        for key, column in table.mapping.items():
            typed = choices.corrections.get(number, {}).get(key)
            if "%" in (typed or as_text(cell_at(row, column.index))):
                in_percent.add((key, position))
    return in_percent


def _close_last_age(series: Series, rows: list[Row]) -> None:
    """Read an open last age, such as `100+`, as that age. In any other row it is a fault."""
    index = series.table.mapping["age"].index
    for position in series.positions[-1:]:
        row = rows[position]
        text = as_text(cell_at(row, index))
        if (age := open_age(text)) is not None:
            rows[position] = (*row[:index], str(age), *row[index + 1 :])
            note = Message("“%(value)s” is read as age %(age)s.", value=text, age=age)
            series.table.findings.notes.append(note)


def _drop_blank_last_row(series: Series, grid: Grid) -> None:
    """Leave out a last row that lacks its cases, or an open one that lacks its qx.

    Nobody is followed past the last age.
    """
    table = series.table
    stem = fields.stems_used(table.mapping)[-1]
    if not series.positions or series.values(stem)[-1] is not None:
        return
    row = table.rows[series.positions[-1]]
    is_open = open_age(as_text(cell_at(grid.sheet.rows[row - 1], table.mapping["age"].index)))
    if row not in table.unread[series.field(stem)] and (is_open or stem == Measure.CASES):
        series.positions = series.positions[:-1]
        note = Message("Row %(row)s has no rate, and is left out.", row=row)
        table.findings.notes.append(note)


def _decimal_mark(rows: list[Row]) -> str:
    """Return the whole file's mark: `0.0015` in one column shows that `99,850` is whole."""
    written = []
    for row in rows:
        for cell in row:
            with suppress(Unreadable):
                written.append(numbers.read_figure(cell))
    mark, is_disputed = numbers.column_mark(written)
    return "" if is_disputed else mark


def _check_rows(table: Table, grid: Grid, part: Part) -> None:
    """Report the rows whose cells may not be under their headings."""
    problems = table.findings.problems
    if part.other_headings:
        cause = Message("These headings differ from the first.")
        remedy = Message("Give this row as the row of headings, or put the table in its own file.")
        problems.append(table.problem(part.other_headings, "", "", cause, remedy))
    other_ages = fields.other_ages(grid.columns, table.mapping)
    for number in table.rows:
        row = grid.sheet.rows[number - 1]
        problems += _check_width(table, grid, number)
        age = as_text(cell_at(row, table.mapping["age"].index))
        for column in other_ages:
            if (other := as_text(cell_at(row, column.index))) != age:
                cause = Message(
                    "The row has two ages: %(age)s and %(other)s.", age=age, other=other
                )
                problems.append(Problem(number, "", column.title, other, cause, rates.ONE_ROW_EACH))


def _check_width(table: Table, grid: Grid, number: int) -> Iterator[Problem]:
    if not grid.sheet.encoding or not grid.headings:
        return
    row = grid.sheet.rows[number - 1]
    width = max(len(grid.sheet.rows[index]) for index in grid.headings)
    text = " | ".join(map(as_text, row))
    if grid.is_spaced and len(row) != width:
        cause = Message("The row does not have one value for each heading.")
        yield table.problem(number, "", text, cause, Message("Correct it in the file."))
    elif texts_of(row[width:]):
        cause = Message("The row has more cells than there are headings.")
        remedy = Message("Put a value that holds the separator in quotation marks.")
        yield table.problem(number, "", text, cause, remedy)


def _rates(
    table: Table, sexes: list[Series], in_percent: set[tuple[str, int]], rates_per: int
) -> PublishedTable | None:
    findings = table.findings
    stems = fields.stems_used(table.mapping)
    if Measure.QX in stems:
        rates.scale_rates(table, sexes, in_percent, rates_per)
    for series in sexes:
        findings.problems += rates.gaps(series, stems)
    if not findings.problems:
        findings.problems += _check_ages(table, sexes)
    if findings.questions or findings.problems:
        return None
    columns, findings.problems = rates.to_columns(sexes, stems)
    if Measure.QX in stems and fields.fields_of(Measure.LX, table.mapping):
        findings.notes += rates.disagreements(sexes)
    if columns.qx and plausibility.may_be_swapped(*columns.qx):
        text = Message("Women's rates are above men's at nearly every age. Check whose are whose.")
        findings.notes.append(text)
    return None if findings.problems else columns


def _check_ages(table: Table, sexes: list[Series]) -> Iterator[Problem]:
    men, women = (series.values("age") for series in sexes)
    if not men or men != women:
        cause = Message("A table needs rows for men and for women at the same ages.")
        yield table.problem(max(table.rows, default=table.heading_row), "", "", cause)


def _notes_on_columns(table: Table, part: Part) -> Iterator[Message]:
    """Name every column that is not read, and first those that might hold other rates."""
    used = [column for key, column in table.mapping.items() if key not in table.schema.lenient]
    others = [column for column in table.columns if column.samples and column not in used]
    doubtful = [
        column.title
        for column in others
        if measure_of(column.heading) in (Measure.UNKNOWN, Measure.QX, Measure.CASES)
        and column not in part.labels
        and any(map(is_figure, column.samples))
    ]
    if doubtful:
        yield Message("These columns may hold rates, and are not read: %(names)s.", names=doubtful)
    yield Message(
        "Columns read: %(used)s. Not used: %(others)s.",
        used=[column.title for column in used[1:]],
        others=[column.title for column in others] or "—",
    )
