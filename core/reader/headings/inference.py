"""Checks a mapping against the values: drops what they rule out, and adds what they bear out."""

import re
from collections.abc import Callable
from statistics import median

from core.messages import Message
from core.people import tax_numbers
from core.reader.headings import matching, pay, vocabulary
from core.reader.headings.mapping import Column
from core.reader.headings.value_profiles import SAMPLED, Profile, counts_rows
from core.reader.questions import clues
from core.reader.schema import Field, Schema
from core.reader.sheet import Cell, Row, as_text, cell_at
from core.reader.table import Table

YOUNGEST_WORKER = 14
OLDEST_WORKER = 90

_PAYROLL_TAX_CODE = re.compile(r"[A-Z]{0,2}\d{1,4}[A-Z]{0,2}( ?[WM]1| ?X)?(?<!\d\d)|K\d{1,4}|BR")
"""A British tax code, such as 1257L, which many people share."""


def ruled_out_by_values(schema: Schema, rows: list[Row]) -> Callable[[str, Column], bool]:
    """Return a test of whether a column's values rule out the field that its heading names."""

    def is_ruled_out(key: str, column: Column) -> bool:
        if schema[key].usual:
            return counts_rows([cell_at(row, column.index) for row in rows[:SAMPLED]])
        if key in ("left", "closed"):
            return _holds_flags({cell_at(row, column.index) for row in rows})
        if key == "tax_number":
            texts = [as_text(cell_at(row, column.index)) for row in rows[:SAMPLED]]
            codes = [text for text in texts if _PAYROLL_TAX_CODE.fullmatch(text)]
            return 2 * sum(not code.isdigit() for code in codes) > sum(map(bool, texts))
        return False

    return is_ruled_out


def infer_fields(table: Table) -> None:
    """Give each missing field the one unused column whose heading and values both suggest it."""
    question_keys = {question.key for question in table.findings.questions}
    for key in table.schema.inferred:
        if key not in table.mapping and f"column.{key}" not in question_keys:
            _infer_field(table, table.schema[key])


def _infer_field(table: Table, field: Field) -> None:
    key = field.key
    has_age = not {"birth_date", "age", "tax_number"}.isdisjoint(table.mapping)
    if key == "age" and has_age:
        return
    unknown = [
        table.profile(column)
        for column in table.unused
        if not matching.field_of(column.heading, table.schema.keys)
    ]
    fitting = [profile for profile in unknown if _fits_field(field, profile)]
    if key == "salary" and not any(_is_about_pay(field, profile) for profile in unknown):
        fitting = [profile for profile in unknown if _is_plain_pay(field, profile)]
    is_by_values_alone = key == "birth_date" and not fitting and not has_age
    if is_by_values_alone and not any(map(_holds_ages, unknown)):
        fitting = [profile for profile in unknown if _can_only_be_births(profile)]
    if len(fitting) != 1 or table.is_declined(key, fitting[0].column):
        return
    table.mapping[key] = fitting[0].column
    needs_note = field.kind == "money" or key == "age" or is_by_values_alone
    if needs_note and key not in table.schema.lenient:
        table.findings.notes.append(read_as(fitting[0].column, field))


def read_as(column: Column, field: Field) -> Message:
    """Return the note that a column is read as a field."""
    return Message("“%(column)s” is read as “%(field)s”.", column=column.title, field=field.label)


def holds_amounts(field: Field, profile: Profile) -> bool:
    """Whether the values are of the size that a real file has in this field."""
    if not profile.numbers or counts_rows(profile.cells):
        return False
    low, high = field.usual or (0, field.high)
    middle = median(profile.numbers) * matching.units_of(profile.heading).scale
    if field.key == "salary":
        times = pay.TIMES_A_YEAR.get(pay.period_of(profile.heading), 0)
        middle = middle * times / 12 if times > 12 else middle
    return low <= middle <= high


def _is_about_pay(field: Field, profile: Profile) -> bool:
    return (
        profile.is_about("salary") and not profile.is_harmless() and holds_amounts(field, profile)
    )


def _is_plain_pay(field: Field, profile: Profile) -> bool:
    """Whether the heading and the amounts are those of pay, even by a word such as `Ставка`."""
    if not pay.is_plain(profile.heading) or not profile.numbers:
        return False
    # Where most are paid by the hour, the others' pay shows what the column is.
    has_large = sum(number >= 1000 for number in profile.numbers) * 4 >= len(profile.numbers)
    return holds_amounts(field, profile) or (has_large and median(profile.numbers) < 1000)


def _holds_ages(profile: Profile) -> bool:
    _, rest = clues.take_out(profile.heading, "heading", "age", "age_filler")
    if not profile.is_about("age") or not matching.is_units(rest) or not profile.numbers:
        return False
    return min(profile.numbers) > YOUNGEST_WORKER and max(profile.numbers) <= OLDEST_WORKER


def _fits_field(field: Field, profile: Profile) -> bool:
    if profile.is_about("relative"):
        return False
    match field.key:
        case "tax_number":
            return profile.share(tax_numbers.holder) >= 0.7
        case "age":
            return _holds_ages(profile)
        case "sex":
            return _holds_sexes(profile)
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
    if field.key == "salary" and profile.is_about("salary") and _is_plain_pay(field, profile):
        return True
    return profile.is_about(field.key) and is_plain and holds_amounts(field, profile)


def _holds_sexes(profile: Profile) -> bool:
    has_only_sexes = profile.share_in("sex") == 1
    if profile.is_about("sex"):
        return has_only_sexes or bool(vocabulary.sex_legend(profile.heading))
    return has_only_sexes and len(profile.sample) > 1 and not profile.is_harmless()


def holds_birth_dates(profile: Profile) -> bool:
    """Return whether most of the dates are old enough for a worker to have been born on them."""
    years = [profile.as_of.year - day.year for day in profile.days]
    return bool(years) and median(years) > YOUNGEST_WORKER


def _can_only_be_births(profile: Profile) -> bool:
    """Whether all the dates are of working age, and half are too old to be joining dates."""
    if profile.is_about("joined") or profile.is_about("relative") or profile.is_harmless("dates"):
        return False
    ages = [profile.as_of.year - day.year for day in profile.days]
    if len(ages) < 8 or not _is_filled_with_dates(profile):
        return False
    return min(ages) > YOUNGEST_WORKER + 1 and median(ages) >= 28


def _is_filled_with_dates(profile: Profile) -> bool:
    return bool(profile.days) and not profile.is_sparse


def _holds_flags(cells: set[Cell]) -> bool:
    """Whether a column such as `Звільнений` says yes and no, and gives no dates."""
    if len(cells) > 8:
        return False
    flags = vocabulary.meanings("flag")
    texts = {as_text(cell) for cell in cells} - {""}
    meanings = [flags.get(vocabulary.keyword(text)) for text in texts]
    return "yes" in meanings and not any(len(text) > 4 and text[0].isdigit() for text in texts)
