"""Checks a mapping against the values: drops what they belie, and adds what they bear out."""

from collections.abc import Callable
from statistics import median

from core import tax_numbers
from core.messages import Message
from core.reader import headings, vocabulary
from core.reader.mapping import Column
from core.reader.profiles import SAMPLED, Profile, counts_rows
from core.reader.schema import Field, Schema
from core.reader.sheet import Cell, Row, as_text, cell_at
from core.reader.table import Table

YOUNGEST_WORKER = 14


def belies(schema: Schema, rows: list[Row]) -> Callable[[str, Column], bool]:
    """Return a test of whether a column's values rule out the field that its heading names."""

    def is_ruled_out(key: str, column: Column) -> bool:
        if schema[key].usual:
            return counts_rows([cell_at(row, column.index) for row in rows[:SAMPLED]])
        if key in ("left", "closed"):
            return _holds_flags({cell_at(row, column.index) for row in rows})
        return False

    return is_ruled_out


def infer_fields(table: Table) -> None:
    """Give each missing field the one unused column whose heading and values both suggest it."""
    asked = {question.key for question in table.findings.questions}
    for key in table.schema.inferred:
        if key in table.mapping or f"column.{key}" in asked:
            continue
        field = table.schema[key]
        fitting = [
            column
            for column in table.unused
            if not headings.field_of(column.heading, table.schema.keys)
            and _fits(field, table.profile(column))
        ]
        if len(fitting) == 1 and not table.is_declined(key, fitting[0]):
            table.mapping[key] = fitting[0]
            if field.kind == "money" and key not in table.schema.lenient:
                table.findings.notes.append(read_as(fitting[0], field))


def read_as(column: Column, field: Field) -> Message:
    return Message("“%(column)s” is read as “%(field)s”.", column=column.title, field=field.label)


def holds_amounts(field: Field, profile: Profile) -> bool:
    """Whether the values are of the size that a real file has in this field."""
    if not profile.numbers or counts_rows(profile.cells):
        return False
    low, high = field.usual or (0, field.high)
    return low <= median(profile.numbers) * headings.units_of(profile.heading).scale <= high


def _fits(field: Field, profile: Profile) -> bool:
    if profile.is_about("relative"):
        return False
    match field.key:
        case "tax_number":
            return profile.share(tax_numbers.holder) >= 0.7
        case "sex":
            return profile.share_in("sex") == 1 and (
                profile.is_about("sex") or (len(profile.sample) > 1 and not profile.is_harmless())
            )
        case "birth_date":
            return profile.is_about("birth_date") and holds_birth_dates(profile)
        case "joined":
            is_plain = not profile.is_harmless("dates") and not profile.is_about("birth_date")
            return profile.is_about("joined") and is_plain and _is_filled_with_dates(profile)
        case "currency":
            return profile.share_in("currency") == 1 and not profile.is_harmless("labels")
        case "repayment":
            return profile.share_in("repayment") == 1 and not profile.is_harmless()
    is_plain = not profile.is_harmless("labels") and not profile.is_about("other_pay", "date")
    return profile.is_about(field.key) and is_plain and holds_amounts(field, profile)


def holds_birth_dates(profile: Profile) -> bool:
    years = [profile.as_of.year - day.year for day in profile.days]
    return bool(years) and median(years) > YOUNGEST_WORKER


def _is_filled_with_dates(profile: Profile) -> bool:
    return bool(profile.days) and profile.counts[""] * 2 < len(profile.cells)


def _holds_flags(cells: set[Cell]) -> bool:
    """Whether a column such as `Звільнений` says yes and no, and gives no dates."""
    if len(cells) > 8:
        return False
    flags = vocabulary.meanings("flag")
    texts = {as_text(cell) for cell in cells} - {""}
    meanings = [flags.get(vocabulary.keyword(text)) for text in texts]
    return "yes" in meanings and not any(len(text) > 4 and text[0].isdigit() for text in texts)
