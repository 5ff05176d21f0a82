"""Accounts for the people on a workbook's other sheets: another branch, say, or the leavers."""

from core.messages import Message
from core.reader.headings import mapping, matching
from core.reader.questions.marks import Marks
from core.reader.sheet import Sheet, as_text, cell_at
from core.reader.table import Table
from core.text import name_key

_PARTS_OF_NAME = ("surname", "first_name", "patronymic")
_PERSONAL = ("name", "surname", "staff_number", "tax_number", "birth_date", "age", "sex")
SEARCHED_ROWS = 20_000


def read_other_sheets(marks: Marks) -> None:
    """Ask about a sheet that names a few of the list's people, and warn of one with others."""
    table = marks.table
    if any(question.key == "sheet" for question in table.findings.questions):
        return
    unread = []
    for sheet in table.other_sheets:
        columns, body = _personal_columns(table, sheet)
        named = _positions_named(table, sheet, columns)
        is_about_a_few = 0 < 2 * len(named) <= len(table.rows)
        if is_about_a_few:
            _ask_about_sheet(marks, sheet, named)
        has_others = bool(columns) and body > len(named)
        if has_others or (named and not is_about_a_few):
            unread.append(sheet.name)
    if unread:
        table.findings.caution(
            Message(
                "Only the sheet “%(sheet)s” is read, but there are people on others: %(sheets)s."
                " If they are to be insured, put everyone on one sheet and send the file again.",
                sheet=table.sheet,
                sheets=unread,
            )
        )


def _personal_columns(table: Table, sheet: Sheet) -> tuple[dict[str, int], int]:
    """Return the sheet's columns that describe a person, and the count of rows that fill one."""
    heading_row = mapping.heading_score(sheet, table.schema, table.choices)[1]
    headings = sheet.rows[heading_row - 1] if heading_row else ()
    columns = {}
    for index, heading in enumerate(headings):
        key = matching.field_of(as_text(heading), table.schema.keys)
        if key in _PERSONAL:
            columns[key] = index
    body = sheet.rows[heading_row:]
    filled = sum(any(cell_at(row, index) != "" for index in columns.values()) for row in body)
    return columns, filled


def _positions_named(table: Table, sheet: Sheet, columns: dict[str, int]) -> list[int]:
    """Return the positions of the list's people whom the sheet names.

    A name or a tax number counts in any cell. A staff number counts only under its heading, and
    only if the sheet gives no names, for each branch may number its staff from 1.
    """
    rows = sheet.rows[:SEARCHED_ROWS]
    texts = {name_key(as_text(cell)) for row in rows for cell in row if cell != ""}
    identifiers = [_full_names(table), table.values.get("tax_number", [])]
    positions = set()
    for values in identifiers:
        for position, value in enumerate(values):
            if value and name_key(value) in texts:
                positions.add(position)
    has_other_people = not {"birth_date", "age"}.isdisjoint(columns)
    if "staff_number" in columns and not positions and not has_other_people:
        numbers = {as_text(cell_at(row, columns["staff_number"])) for row in rows}
        for position, number in enumerate(table.values.get("staff_number", [])):
            if number in numbers:
                positions.add(position)
    return sorted(positions)


def _full_names(table: Table) -> list[str | None]:
    if "name" in table.values:
        return table.values["name"]
    parts = [table.values[key] for key in _PARTS_OF_NAME if key in table.values]
    return [" ".join(filter(None, name)) for name in zip(*parts, strict=True)]


def _ask_about_sheet(marks: Marks, sheet: Sheet, named: list[int]) -> None:
    positions = list(filter(marks.is_undecided, named))
    if not positions:
        return
    seen = Message(
        "The sheet “%(sheet)s” also names whoever is %(in_rows)s.",
        sheet=sheet.name,
        in_rows=marks.table.in_rows(positions),
    )
    marks.settle_rows(f"sheet {sheet.name}", positions, seen, is_remembered=False)
