"""Finds the rows that a file marks as ended: a leaver, a repaid loan, a cancelled year.

A mark whose meaning is known is used. Anything else that could be one is asked about.
"""

from core.reader.questions import name_notes, other_sheets, row_groups, status_columns, status_words
from core.reader.questions.marks import Marks, Topic
from core.reader.table import Table


def find_ended_rows(table: Table, topic: Topic) -> set[int]:
    """Return the rows marked as ended with no date. A date in a mark goes into the date field."""
    marks = Marks(table, topic)
    _read_unused_columns(marks)
    for key in ("name", "surname", "job", "category"):
        if key in table.mapping:
            status_columns.read_asides(marks, table.mapping[key], table.values[key])
    row_groups.read_sections(marks)
    if topic.name == status_words.STAFF:
        name_notes.read_name_notes(marks)
        row_groups.read_highlights(marks)
        other_sheets.read_other_sheets(marks)
    return marks.undated_rows()


def _read_unused_columns(marks: Marks) -> None:
    """Read the most telling columns first, so that the rows they end need no more questions."""
    table = marks.table
    already_judged = [column for column in table.unused if column.index in table.judged]
    roles = [
        (status_words.role_of(table.profile(column), marks.topic.name), column)
        for column in table.unjudged
    ]
    for role, column in sorted(roles, key=lambda pair: pair[0].value):
        status_columns.read_column(marks, column, role)
    for column in already_judged:
        status_columns.read_asides(marks, column, table.profile(column).cells)
