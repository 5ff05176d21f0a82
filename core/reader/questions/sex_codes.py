"""Reads a sex that is written as a digit. Systems differ, so no digit has a meaning of its own."""

from core.messages import Message
from core.reader.headings import vocabulary
from core.reader.questions import doubts
from core.reader.schema import Doubt
from core.reader.sheet import as_text
from core.reader.table import Table

_ANSWERS = [("male", Message("Male")), ("female", Message("Female"))]


def read_codes(table: Table) -> None:
    """Settle each digit by a key in the heading, or ask. Until then its rows are bad rows."""
    unread = table.unread.get("sex")
    if "sex" not in table.mapping or not unread:
        return
    column = table.mapping["sex"]
    profile = table.profile(column)
    if len(profile.sample) > 3 or not profile.numbers:
        return
    legend = vocabulary.sex_legend(profile.heading)
    codes = [as_text(cell) for cell in profile.cells]
    for code in sorted(set(codes) & {"0", "1", "2"}):
        positions = [
            position
            for position, row in enumerate(table.rows)
            if codes[position] == code and row in unread
        ]
        if not positions:
            continue
        text = doubts.what_does_it_mean(
            column=column.title,
            value=code,
            in_rows=table.in_rows(positions),
        )
        key = doubts.key_of(table, column, code)
        if sex := doubts.settle(table, Doubt(key, text, _ANSWERS, text, legend.get(code, ""))):
            _fill_in_sex(table, positions, sex)


def _fill_in_sex(table: Table, positions: list[int], sex: str) -> None:
    rows = {table.rows[position] for position in positions}
    for position in positions:
        table.values["sex"][position] = sex
    table.unread["sex"] -= rows
    table.findings.problems = [
        problem
        for problem in table.findings.problems
        if problem.field != "sex" or problem.row not in rows
    ]
