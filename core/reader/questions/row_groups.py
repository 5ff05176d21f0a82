"""Asks about rows that are set apart by a line above them, by a colour, or by being struck out."""

from bisect import bisect_left, bisect_right

from core.messages import Message, short_list
from core.reader import layout
from core.reader.questions import clues, status_words
from core.reader.questions.marks import Marks
from core.reader.schema import PassedRows
from core.reader.sheet import STRUCK_OUT

MOST_COLOURED = 0.4
"""A colour on a larger share of the rows is decoration, such as stripes."""


def read_sections(marks: Marks) -> None:
    """Ask about the rows under a line such as `Звільнені працівники`."""
    rows = marks.table.rows
    lines = [line for line in marks.table.findings.passed if line.reason is layout.DEPARTMENT]
    for index in _doubtful_lines(marks, lines):
        first = bisect_right(rows, lines[index].last)
        is_last = index + 1 == len(lines)
        end = len(rows) if is_last else bisect_left(rows, lines[index + 1].first)
        positions = list(filter(marks.is_undecided, range(first, end)))
        if positions:
            _settle_section(marks, lines[index].text[:80], positions)


def read_highlights(marks: Marks) -> None:
    """Ask about the rows that are struck out, and about each colour that a few rows have."""
    table = marks.table
    already_asked: set[int] = set()
    colours = 0
    for look in sorted(table.highlights, key=lambda look: look != STRUCK_OUT):
        rows = table.highlights[look]
        positions = [position for position, row in enumerate(table.rows) if row in rows]
        limit = len(table.rows) - 1 if look == STRUCK_OUT else MOST_COLOURED * len(table.rows)
        if len(positions) > limit:
            continue
        positions = list(filter(marks.is_undecided, sorted(set(positions) - already_asked)))
        if not positions:
            continue
        already_asked.update(positions)
        in_rows = table.in_rows(positions)
        if look == STRUCK_OUT:
            seen = Message("The text is struck out %(in_rows)s.", in_rows=in_rows)
            marks.settle_rows("struck out", positions, seen, is_remembered=False)
        else:
            colours += 1
            seen = Message("Cells are marked with a colour %(in_rows)s.", in_rows=in_rows)
            marks.settle_rows(f"colour {colours}", positions, seen, is_remembered=False)


def _doubtful_lines(marks: Marks, lines: list[PassedRows]) -> list[int]:
    """Return the indexes of the lines that may be more than the name of a department.

    Whatever a line says, its rows are already_asked about if the file's totals leave them out.
    """
    topic = marks.topic.name
    totals = [rows.last for rows in marks.table.findings.passed if rows.reason is layout.TOTALS]
    divides_by_status = topic == status_words.STAFF and _divides_by_status(marks, lines)
    indexes = []
    for index, line in enumerate(lines):
        last_total = totals[0 if index == 0 else -1] if totals else line.first
        follows_totals = last_total < line.first
        speaks_of_end = clues.find(line.text, topic, "aside", "gone")
        is_unexplained = divides_by_status and not _is_explained(line.text, topic)
        if follows_totals or speaks_of_end or is_unexplained:
            indexes.append(index)
    return indexes


def _divides_by_status(marks: Marks, lines: list[PassedRows]) -> bool:
    """Return whether a line says who works, or the first rows have no line above them."""
    if not lines or not marks.table.rows:
        return False
    if lines[0].first > marks.table.rows[0]:
        return True
    return any(clues.find(line.text, marks.topic.name, "running", "away") for line in lines)


def _is_explained(text: str, topic: str) -> bool:
    """Return whether a line names a department, or people who are still employed."""
    if clues.find(text, topic, "doubtful", "inactive") and not clues.find(text, topic, "away"):
        return False
    is_department = clues.find(text, "harmless", "values") or layout.names_department(text)
    is_employed = clues.find(text, topic, "running", "ordinary", "away")
    return bool(is_department or is_employed) and not status_words.NEGATION.search(text)


def _settle_section(marks: Marks, text: str, positions: list[int]) -> None:
    rows = [marks.table.rows[position] for position in positions]
    if len(rows) == 1:
        seen = Message("Row %(row)s stands under “%(text)s”.", row=str(rows[0]), text=text)
    else:
        seen = Message("Rows %(rows)s stand under “%(text)s”.", rows=short_list(rows), text=text)
    marks.settle_rows(text, positions, seen, is_remembered=True)
