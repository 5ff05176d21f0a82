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
from core.reader.schema import Choices, Findings, PassedRows, Question, Schema
from core.reader.sheet import Row, Sheet, as_text, cell_at
from core.reader.size_limits import MAX_ROWS, too_many_rows
from core.reader.table import Table, fill_values

SAMPLES = 3
INFERRED_FROM = 2000
"""A field that every row has is recognised by this many rows."""


def read_table(
    path: Path, schema: Schema, choices: Choices, *, as_of: date, progress: Progress
) -> Table:
    """Read a file into a table, with its faults and questions in the table's findings.

    Raises `Refusal` only for a file that cannot be shown at all, or an impossible choice.
    """
    _check_choices(choices)
    sheets = _open(path, schema, choices)
    progress(0.4)
    findings = Findings()
    sheet = _choose_sheet(sheets, schema, choices, findings)
    layout.fill_merged(sheet)
    table, last_heading = _read_headings(sheet, schema, choices, findings, as_of)
    table.sheets = [other.name for other in sheets if other.name]
    if schema.checks_other_sheets:
        table.other_sheets = [other for other in sheets if other is not sheet and not other.hidden]
    _take_data_rows(table, sheet, last_heading)
    table.scale = matching.SCALES.get(choices.scale)
    _ask_about_scale_in_title(table, sheet)
    fill_values(table, progress)
    return table


def _read_headings(
    sheet: Sheet, schema: Schema, choices: Choices, findings: Findings, as_of: date
) -> tuple[Table, int]:
    """Return a table with its columns mapped but no rows, and the last row of its headings."""
    heading_row = choices.heading_row
    if heading_row is None:
        _, heading_row = mapping.heading_score(sheet, schema, choices)
    columns, last_heading = mapping.find_columns(sheet, heading_row, schema)
    body = sheet.rows[last_heading:]
    _take_samples(columns, body)
    is_ruled_out = inference.ruled_out_by_values(schema, body)
    table = Table(
        schema=schema,
        sheets=[],
        sheet=sheet.name,
        encoding=sheet.encoding,
        heading_row=heading_row,
        columns=columns,
        mapping=mapping.map_fields(columns, schema, choices, findings, is_ruled_out),
        findings=findings,
        marked=sheet.currencies,
        choices=choices,
        conventions=Conventions(as_of, "", choices.decimal, sheet.counts_from_1904),
        cells=body[:INFERRED_FROM],
        highlights=sheet.highlights,
    )
    inference.infer_fields(table)
    table.forget_cells()
    return table, last_heading


def _take_data_rows(table: Table, sheet: Sheet, last_heading: int) -> None:
    """Give the table the rows that are data, and record the others as passed over."""
    first_heading = table.heading_row
    heading_rows = range(max(first_heading - 1, 0), last_heading)
    sheet_layout = layout.Layout(sheet, table.schema, table.mapping, heading_rows)
    indexes = sheet_layout.data_rows()
    if len(indexes) > MAX_ROWS:
        raise too_many_rows()
    passed = sheet_layout.passed + _lower_headings(sheet, first_heading, last_heading)
    table.findings.passed = sorted(passed, key=lambda rows: rows.first)
    table.cells = [sheet.rows[index] for index in indexes]
    table.rows = [index + 1 for index in indexes]
    _take_samples(table.columns, table.cells)
    if sheet.encoding and first_heading:
        _check_widths(table, len(sheet.rows[first_heading - 1]))
    _check_merges(table, sheet_layout)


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
    """Return the sheet that the user named, or else the one that holds the table."""
    if choices.sheet and sheets[0].name:
        sheets = [_sheet_named(sheets, choices.sheet)]
    filled = [sheet for sheet in sheets if _has_content(sheet)]
    if not filled:
        raise Refusal("The sheet is empty.") if choices.sheet else Refusal("The file is empty.")
    if len(filled) == 1:
        return filled[0]
    return _best_sheet(filled, schema, choices, findings)


def _sheet_named(sheets: list[Sheet], name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name == name:
            return sheet
    raise Refusal(
        "There is no sheet “%(sheet)s”. The sheets are: %(sheets)s.",
        field="sheet",
        sheet=name,
        sheets=[sheet.name for sheet in sheets],
    )


def _has_content(sheet: Sheet) -> bool:
    return any(cell != "" for row in sheet.rows for cell in row)


def _best_sheet(sheets: list[Sheet], schema: Schema, choices: Choices, findings: Findings) -> Sheet:
    """Return the sheet whose headings name the most fields, and ask if several hold a list."""
    field_counts = {}
    lists = []
    for sheet in sheets:
        field_count, heading_row = mapping.heading_score(sheet, schema, choices)
        field_counts[sheet.name] = field_count
        if field_count > 1 and len(sheet.rows) > heading_row:
            lists.append(sheet)
    candidates = [sheet for sheet in lists if not sheet.hidden] or lists or sheets
    best = max(candidates, key=lambda sheet: (field_counts[sheet.name], not sheet.hidden))
    if len(candidates) > 1 and lists:
        names = [sheet.name for sheet in candidates]
        text = Message("Several sheets hold a list: %(sheets)s. Which is right?", sheets=names)
        answers = [(name, Message("%(name)s", name=name)) for name in names]
        findings.ask(Question("sheet", text, answers))
    else:
        others = [sheet.name for sheet in sheets if sheet is not best]
        findings.notes.append(Message("Sheets passed over: %(sheets)s.", sheets=others))
    return best


def _take_samples(columns: list[Column], rows: list[Row]) -> None:
    """Keep each column's first few values, to show beside its heading."""
    for column in columns:
        cells = (cell_at(row, column.index) for row in rows)
        column.samples = []
        for cell in (cell for cell in cells if cell != ""):
            if text := as_text(cell)[:60]:
                column.samples.append(text)
            if len(column.samples) == SAMPLES:
                break


def _lower_headings(sheet: Sheet, first: int, last: int) -> list[PassedRows]:
    """Return the rows of the headings after the first, as rows passed over."""
    passed = []
    for number in range(first + 1, last + 1):
        text = " | ".join(filter(None, map(as_text, sheet.rows[number - 1])))[:200]
        passed.append(PassedRows(number, number, Message("Read as part of the headings"), text))
    return passed


def _check_widths(table: Table, width: int) -> None:
    """Report each row of a text file that has more cells than there are headings.

    `24321,5` without quotation marks would be read as 24321, and shift the cells after it.
    """
    amounts = [
        column.index for key, column in table.mapping.items() if table.schema[key].kind == "money"
    ]

    def is_split(row: Row) -> bool:
        pairs = (f"{cell_at(row, index)},{cell_at(row, index + 1)}" for index in amounts)
        return any(re.fullmatch(r"\d+,\d\d?", pair) for pair in pairs)

    for number, row in zip(table.rows, table.cells, strict=True):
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


def _check_merges(table: Table, sheet_layout: layout.Layout) -> None:
    """Report each row that adds values to a person whose cells are merged from above."""
    cause = Message("The row shares its birth date and sex with the one above, in merged cells.")
    remedy = Message("Put each person on one row, or leave this row out.")
    adding = {index + 1 for index, adds in sheet_layout.continuations.items() if adds}
    rows = sorted(adding.intersection(table.rows)) if adding else []
    table.findings.problems += [table.problem(row, "", "", cause, remedy) for row in rows]


def _ask_about_scale_in_title(table: Table, sheet: Sheet) -> None:
    """Ask about a title such as `Суми в тис. грн`, for it may be about any column."""
    used = [
        key
        for key in table.mapping
        if table.schema[key].kind == "money" and key not in table.schema.lenient
    ]
    unstated = [table.title(key) for key in used if table.units(key).scale == 1]
    titles = (as_text(cell) for row in sheet.rows[: max(table.heading_row - 1, 0)] for cell in row)
    title = next((text for text in titles if matching.units_of(text).scale > 1), "")
    if title and unstated and not table.choices.scale:
        text = Message(
            "The file says “%(text)s”. How are the amounts in %(columns)s given?",
            text=title[:80],
            columns=unstated,
        )
        answers = [
            ("units", Message("In full")),
            ("thousands", Message("In thousands")),
            ("millions", Message("In millions")),
        ]
        table.findings.ask(Question("scale", text, answers))
