"""Finds a life table's sheet and its headings, which may take up several rows."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path

from core.messages import Message, Refusal
from core.reader.formats.encodings import decode
from core.reader.formats.files import open_sheets, read_bytes
from core.reader.headings.mapping import Column
from core.reader.schema import Choices, Findings, Question
from core.reader.sheet import Row, Sheet, as_text, cell_at
from core.reader.size_limits import check_extent
from pricing.editor.life_tables.symbols import (
    Measure,
    measure_of,
    multiple_in,
    sex_in,
    sex_of_label,
    without_sex,
)

SEARCHED_ROWS = 100
MAX_ROWS_AROUND = 2
"""Of headings above the main row, and of headings below it."""

_FIGURE = re.compile(r"[-+]?[\d.,][\d.,\s]*([eE][-+]?\d+)?[%+]?")
_WORDED_AGE = r"\d+ (?:\+|(?:and|or|і|й|та|и) \w+)"
_SPACED_CELLS = (re.compile(r"\S+(?: \S+)*"), re.compile(rf"{_WORDED_AGE}|\S+"))


@dataclass
class Grid:
    """A sheet with its columns. `headings` holds the indexes of the rows of headings."""

    sheet: Sheet
    sheet_names: list[str]
    heading_row: int
    headings: range
    columns: list[Column]
    is_spaced: bool
    """Its columns are aligned by spaces, so a missing cell would shift those after it."""


def open_grid(path: Path, choices: Choices, findings: Findings) -> Grid:
    """Open the file, and ask which sheet is meant if several hold a table."""
    sheets = open_sheets(path, sheet=choices.sheet, encoding=choices.encoding)
    sheet = _choose_sheet(sheets, choices.sheet, findings)
    spaced = _split_at_spaces(path, sheet, choices.encoding) if sheet.encoding else None
    sheet = spaced or sheet
    heading_row = _main_row(sheet) if choices.heading_row is None else choices.heading_row
    if heading_row > len(sheet.rows):
        raise Refusal("The file has no row %(row)s.", field="heading_row", row=heading_row)
    headings = _heading_rows(sheet.rows, heading_row - 1) if heading_row else range(0)
    columns = _columns(sheet.rows, headings, heading_row - 1, is_spaced=bool(spaced))
    names = [sheet.name for sheet in sheets if sheet.name]
    return Grid(sheet, names, heading_row, headings, columns, bool(spaced))


def texts_of(row: Row) -> list[str]:
    """Return the row's filled cells."""
    return [text for text in map(as_text, row) if text]


def is_figure(text: str) -> bool:
    """Return whether the text looks like a number, in any country's style."""
    return bool(_FIGURE.fullmatch(text))


def names_columns(row: Row) -> bool:
    """Return whether the row is one of headings."""
    return _score(row) > 1


def _score(row: Row) -> int:
    return sum(bool(measure_of(cell)) for cell in row if isinstance(cell, str) and cell)


def _main_row(sheet: Sheet) -> int:
    """Return the number of the row that names most columns, else of the last above the figures."""
    rows = sheet.rows[:SEARCHED_ROWS]
    first_figures = next(
        (index for index, row in enumerate(rows) if _starts_figures(row, rows[index + 1 :])),
        len(rows),
    )
    scores = [
        (_score(row), len(texts_of(row)) > 1, number)
        for number, row in enumerate(rows[:first_figures], 1)
    ]
    return max(scores, default=(0, False, 0))[-1]


def _starts_figures(row: Row, rows_below: list[Row]) -> bool:
    """Return whether the table's figures start here. A row of years above headings does not."""
    is_figures = sum(map(is_figure, texts_of(row))) > 1 and not _score(row)
    return is_figures and not any(map(names_columns, rows_below[:MAX_ROWS_AROUND]))


def _holds_table(sheet: Sheet) -> bool:
    main = _main_row(sheet)
    rows = sheet.rows[max(main - 1 - MAX_ROWS_AROUND, 0) : main + MAX_ROWS_AROUND]
    measures = {measure_of(text) for row in rows for text in texts_of(row)}
    has_figures = any(_starts_figures(row, []) for row in sheet.rows[main:][:SEARCHED_ROWS])
    return has_figures and bool(measures & {Measure.QX, Measure.LX})


def _choose_sheet(sheets: list[Sheet], chosen: str, findings: Findings) -> Sheet:
    if chosen and sheets[0].name:
        names = [sheet.name for sheet in sheets]
        if chosen not in names:
            raise Refusal(
                "There is no sheet “%(sheet)s”. The sheets are: %(sheets)s.",
                field="sheet",
                sheet=chosen,
                sheets=names,
            )
        sheets = [sheets[names.index(chosen)]]
    filled = [sheet for sheet in sheets if any(map(texts_of, sheet.rows))]
    if not filled:
        raise Refusal("The sheet is empty.") if chosen else Refusal("The file is empty.")
    tables = [sheet for sheet in filled if _holds_table(sheet)] or filled
    tables = [sheet for sheet in tables if not sheet.hidden] or tables
    if len(tables) > 1:
        names = [sheet.name for sheet in tables]
        text = Message("Which sheet holds the table: %(sheets)s?", sheets=names)
        answers = [(name, Message("%(name)s", name=name)) for name in names]
        findings.ask(Question("sheet", text, answers))
    elif others := [sheet.name for sheet in filled if sheet is not tables[0]]:
        findings.notes.append(Message("Sheets passed over: %(sheets)s.", sheets=others))
    return tables[0]


def _split_at_spaces(path: Path, sheet: Sheet, encoding: str) -> Sheet | None:
    """Return a text file's columns as spaces align them, or None if it has a separator."""
    if any(names_columns(row) for row in sheet.rows[:SEARCHED_ROWS]):
        return None
    lines = decode(read_bytes(path), encoding)[0].splitlines()
    pattern = max(_SPACED_CELLS, key=lambda cells: _fit(lines[:SEARCHED_ROWS], cells))
    if not _fit(lines[:SEARCHED_ROWS], pattern):
        return None
    rows = [_spaced_row(line, pattern) for line in lines]
    check_extent(len(rows), max(map(len, rows)))
    return replace(sheet, rows=rows)


def _fit(lines: list[str], cells: re.Pattern[str]) -> int:
    """Count the rows of figures that are as wide as the headings, if split in this way."""
    rows = [_spaced_row(line, cells) for line in lines]
    widths = Counter(len(row) for row in rows if _starts_figures(row, []))
    return max((widths[len(row)] for row in rows if len(row) > 1 and _score(row)), default=0)


def _spaced_row(line: str, cells: re.Pattern[str]) -> Row:
    """Split a line into its cells. A title or a footnote stays whole."""
    texts = cells.findall(line)
    known = sum(bool(is_figure(text) or measure_of(text) or sex_in(text)) for text in texts)
    return tuple(texts) if 2 * known >= len(texts) else (line.strip(),)


def _heading_rows(rows: list[Row], main: int) -> range:
    first = last = main
    while first > max(main - MAX_ROWS_AROUND, 0) and _is_upper_heading(rows[first - 1]):
        first -= 1
    while last < min(main + MAX_ROWS_AROUND, len(rows) - 1) and _is_lower_heading(rows[last + 1]):
        last += 1
    return range(first, last + 1)


def _is_upper_heading(row: Row) -> bool:
    """Return whether a row above the main one is headings, and not a title.

    A title starts in the first column, and in a CSV file its commas may split it.
    """
    texts = texts_of(row)
    if not texts or not as_text(row[0]):
        return bool(texts)
    if len(texts) == 1:
        return without_sex(texts[0]) in ("age", "вік", "возраст")
    labels = [text for text in texts if sex_of_label(text) or is_figure(text)]
    return len(labels) > 1 or any(map(measure_of, texts))


def _is_lower_heading(row: Row) -> bool:
    texts = texts_of(row)
    if not texts or any(is_figure(text) for text in texts):
        return False
    return len(texts) > 1 or bool(measure_of(texts[0]) or multiple_in(texts[0]))


def _columns(rows: list[Row], headings: range, main: int, *, is_spaced: bool) -> list[Column]:
    width = max(map(len, rows[max(main, 0) :][:SEARCHED_ROWS]), default=0)
    levels = [[as_text(cell_at(rows[index], i)) for i in range(width)] for index in headings]
    stacked = [[text] for text in levels[-1]] if levels else [[] for _ in range(width)]
    for index, level in reversed(list(zip(headings, levels[:-1], strict=False))):
        lower = [" ".join(filter(None, texts)) for texts in stacked]
        has_positions = not is_spaced or len(rows[index]) == width
        spread = _spread(level, lower) if has_positions else [""] * width
        for texts, text in zip(stacked, _by_blocks(level, lower) or spread, strict=True):
            texts.insert(0, text)
    return [
        Column(index, " ".join(dict.fromkeys(filter(None, texts))))
        for index, texts in enumerate(stacked)
    ]


def _by_blocks(upper: list[str], lower: list[str]) -> list[str] | None:
    """Give each repeat of the lower headings its own sex, wherever above it the label stands."""
    labels = [text for text in upper if sex_of_label(text)]
    others = [text for text in upper if text and text not in labels]
    if not labels or any(measure_of(text) != Measure.AGE for text in others):
        return None
    blocks = []
    block = 0
    seen: set[str] = set()
    for text in lower:
        if text and text in seen:
            block += 1
            seen = set()
        seen.add(text)
        blocks.append(block)
    if block + 1 != len(labels):
        return None
    headings = []
    for block, text, below in zip(blocks, upper, lower, strict=True):
        if below:
            headings.append(labels[block])
        else:
            headings.append(text if text in others else "")
    return headings


def _spread(upper: list[str], lower: list[str]) -> list[str]:
    """Return each column's upper heading, which spans up to the next one or an empty column."""
    spread = []
    spanning = ""
    for text, below in zip(upper, lower, strict=True):
        spanning = text or (spanning if below else "")
        spread.append(spanning)
        if measure_of(spanning) == Measure.AGE:
            spanning = ""
    return spread
