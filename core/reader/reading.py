"""A file in, typed columns out, with every fault, question and passed-over row."""

import re
from contextlib import suppress
from datetime import date
from pathlib import Path

from core.messages import Message, Refusal
from core.reader import layout
from core.reader.cells import dates, numbers
from core.reader.cells.columns import Conventions
from core.reader.formats.files import open_sheets
from core.reader.headings import inference, mapping, matching
from core.reader.headings.mapping import Column
from core.reader.progress import Progress
from core.reader.schema import Choices, Findings, Passed, Question, Schema
from core.reader.sheet import MAX_ROWS, Row, Sheet, as_text, cell_at, too_many_rows
from core.reader.table import Table, fill_values

SAMPLES = 3
INFERRED_FROM = 2000
"""A field that every row has is recognised by this many rows."""


def read_table(
    path: Path, schema: Schema, choices: Choices, *, as_of: date, progress: Progress
) -> Table:
    """Raises `Refusal` only for a file that cannot be shown at all, or an impossible choice."""
    _check_choices(choices)
    sheets = _open(path, schema, choices)
    progress(0.4)
    findings = Findings()
    sheet = _choose_sheet(sheets, schema, choices, findings)
    layout.fill_merged(sheet)
    heading_row = choices.heading_row
    if heading_row is None:
        heading_row = mapping.heading_score(sheet, schema, choices)[1]
    columns, last_heading = mapping.find_columns(sheet, heading_row, schema)
    body = sheet.rows[last_heading:]
    _take_samples(columns, body)
    mapped = mapping.map_fields(columns, schema, choices, findings, inference.belies(schema, body))
    names = [s.name for s in sheets if s.name]
    table = Table(schema, names, sheet.name, sheet.encoding, heading_row, columns, mapped, findings)
    table.choices = choices
    table.highlights = sheet.highlights
    table.conventions = Conventions(as_of, "", choices.decimal, sheet.counts_from_1904)
    table.cells = body[:INFERRED_FROM]
    inference.infer_fields(table)
    table.forget_cells()

    shape = layout.Layout(sheet, schema, mapped, range(max(heading_row - 1, 0), last_heading))
    indexes = shape.data_rows()
    if len(indexes) > MAX_ROWS:
        raise too_many_rows()
    findings.passed = _with_second_heading(shape.passed, sheet, heading_row, last_heading)
    table.cells = [sheet.rows[index] for index in indexes]
    table.rows = [index + 1 for index in indexes]
    _take_samples(columns, table.cells)
    if sheet.encoding and heading_row:
        _check_widths(table, table.cells, len(sheet.rows[heading_row - 1]))
    _check_merges(table, shape)
    _check_title(table, sheet, choices)
    if schema.checks_other_sheets:
        table.other_sheets = [other for other in sheets if other is not sheet and not other.hidden]
    fill_values(table, progress)
    return table


def _open(path: Path, schema: Schema, choices: Choices) -> list[Sheet]:
    """Return the file's sheets. A fault in another sheet never stops the chosen one."""
    if choices.sheet and schema.checks_other_sheets:
        with suppress(Refusal):
            return open_sheets(path, encoding=choices.encoding)
    return open_sheets(path, sheet=choices.sheet, encoding=choices.encoding)


def _check_choices(choices: Choices) -> None:
    for key, allowed in (
        ("dates", dates.ORDERS),
        ("decimal", numbers.MARKS),
        ("scale", matching.SCALES),
    ):
        if getattr(choices, key) not in ("", *allowed):
            raise Refusal(
                "“%(key)s” must be one of: %(allowed)s.", field=key, key=key, allowed=list(allowed)
            )


def _choose_sheet(
    sheets: list[Sheet], schema: Schema, choices: Choices, findings: Findings
) -> Sheet:
    if choices.sheet and sheets[0].name:
        named = [sheet for sheet in sheets if sheet.name == choices.sheet]
        if not named:
            raise Refusal(
                "There is no sheet “%(sheet)s”. The sheets are: %(sheets)s.",
                field="sheet",
                sheet=choices.sheet,
                sheets=[sheet.name for sheet in sheets],
            )
        sheets = named
    filled = [sheet for sheet in sheets if any(c != "" for row in sheet.rows for c in row)]
    if not filled:
        raise Refusal("The sheet is empty.") if choices.sheet else Refusal("The file is empty.")
    if len(filled) == 1:
        return filled[0]
    scores = {sheet.name: mapping.heading_score(sheet, schema, choices) for sheet in filled}
    lists = [s for s in filled if scores[s.name][0] > 1 and len(s.rows) > scores[s.name][1]]
    fitting = [sheet for sheet in lists if not sheet.hidden] or lists or filled
    best = max(fitting, key=lambda sheet: (scores[sheet.name][0], not sheet.hidden))
    if len(fitting) > 1 and lists:
        names = [sheet.name for sheet in fitting]
        text = Message("Several sheets hold a list: %(sheets)s. Which is right?", sheets=names)
        findings.ask(Question("sheet", text, [(n, Message("%(name)s", name=n)) for n in names]))
    else:
        others = [sheet.name for sheet in filled if sheet is not best]
        findings.notes.append(Message("Sheets passed over: %(sheets)s.", sheets=others))
    return best


def _take_samples(columns: list[Column], rows: list[Row]) -> None:
    for column in columns:
        cells = (cell_at(row, column.index) for row in rows)
        column.samples = []
        for cell in (cell for cell in cells if cell != ""):
            if text := as_text(cell)[:60]:
                column.samples.append(text)
            if len(column.samples) == SAMPLES:
                break


def _with_second_heading(passed: list[Passed], sheet: Sheet, first: int, last: int) -> list[Passed]:
    for number in range(first + 1, last + 1):
        text = " | ".join(filter(None, map(as_text, sheet.rows[number - 1])))[:200]
        passed.append(Passed(number, number, Message("Read as part of the headings"), text))
    return sorted(passed, key=lambda rows: rows.first)


def _check_widths(table: Table, rows: list[Row], width: int) -> None:
    """`24321,5` without quotation marks would be read as 24321, and shift the cells after it."""
    amounts = [c.index for key, c in table.mapping.items() if table.schema[key].kind == "money"]

    def is_split(row: Row) -> bool:
        pairs = (f"{cell_at(row, i)},{cell_at(row, i + 1)}" for i in amounts)
        return any(re.fullmatch(r"\d+,\d\d?", pair) for pair in pairs)

    for number, row in zip(table.rows, rows, strict=True):
        if len(row) > width and (any(as_text(cell) for cell in row[width:]) or is_split(row)):
            table.findings.problems.append(
                table.problem(
                    number,
                    "",
                    " | ".join(map(as_text, row)),
                    Message("The row has more cells than there are headings."),
                    Message("Put a value that holds the separator in quotation marks."),
                )
            )


def _check_merges(table: Table, shape: layout.Layout) -> None:
    cause = Message("The row shares its birth date and sex with the one above, in merged cells.")
    remedy = Message("Put each person on one row, or leave this row out.")
    adding = {index + 1 for index, adds in shape.continued.items() if adds}
    rows = sorted(adding.intersection(table.rows)) if adding else []
    table.findings.problems += [table.problem(row, "", "", cause, remedy) for row in rows]


def _check_title(table: Table, sheet: Sheet, choices: Choices) -> None:
    """`Суми в тис. грн` above the table may be about any column, so it is asked."""
    table.scale = matching.SCALES.get(choices.scale)
    table.marked = sheet.currencies
    used = [
        key
        for key in table.mapping
        if table.schema[key].kind == "money" and key not in table.schema.lenient
    ]
    unstated = [table.title(key) for key in used if table.units(key).scale == 1]
    titles = (as_text(cell) for row in sheet.rows[: max(table.heading_row - 1, 0)] for cell in row)
    said = next((text for text in titles if matching.units_of(text).scale > 1), "")
    if said and unstated and not choices.scale:
        text = Message(
            "The file says “%(text)s”. How are the amounts in %(columns)s given?",
            text=said[:80],
            columns=unstated,
        )
        answers = [
            ("units", Message("In full")),
            ("thousands", Message("In thousands")),
            ("millions", Message("In millions")),
        ]
        table.findings.ask(Question("scale", text, answers))
