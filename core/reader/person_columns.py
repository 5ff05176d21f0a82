"""What every file of people shares, be they staff or borrowers: names, birth and sex."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import compress
from typing import Any

from core.messages import Message, short_list
from core.people import tax_numbers
from core.reader.headings import mapping
from core.reader.schema import Field, Problem, in_rows
from core.reader.table import Table

Columns = dict[str, list[Any]]

OLDEST = 120
FILL_IN = Message("Fill it in.")
NAME_PARTS = ("surname", "first_name", "patronymic")

NAMES = (
    Field("name", Message("Full name"), "text"),
    Field("surname", Message("Surname"), "text", longest=65),
    Field("first_name", Message("First name"), "text", longest=65),
    Field("patronymic", Message("Patronymic"), "text", longest=65),
)
LIFE = (
    Field("tax_number", Message("Tax number"), "text", longest=50),
    Field("birth_date", Message("Birth date"), "birth-date"),
    Field("age", Message("Age"), "whole", high=OLDEST, usual=(16, 80)),
    Field("sex", Message("Sex"), "word", words="sex", advice=Message("Write M or F.")),
)
DECLARATION = Field(
    "declaration",
    Message("Declaration signed"),
    "word",
    words="yes_no",
    advice=Message("Write yes or no."),
)


def has_columns(table: Table, others: Mapping[str, Message]) -> bool:
    """Ask for each column that is lacking, and return whether no column is in question.

    A birth and a sex are needed, which a tax number may give. `others` are lacking too.
    """
    lacking = {}
    if table.mapping.keys().isdisjoint({"birth_date", "age", "tax_number"}):
        lacking["birth_date"] = Message("The file has no column for birth date or age.")
    if table.mapping.keys().isdisjoint({"sex", "tax_number"}):
        lacking["sex"] = Message("The file has no column for sex.")
    return mapping.ask_for({**lacking, **others}, table.columns, table.findings)


def columns(table: Table) -> Columns:
    """Return a list for every field, with `row`, `declared`, and the parts of a name joined."""
    count = len(table.rows)
    people = {key: table.values.get(key) or [None] * count for key in table.schema.keys}
    parts = [people.pop(key) for key in NAME_PARTS]
    if any(key in table.values for key in NAME_PARTS):
        people["name"] = list(map(_full_name, people["name"], *parts))
    people["declared"] = [answer != "no" for answer in people.pop("declaration")]
    people["row"] = table.rows
    return people


def keep_rows(rows: Columns, keep: list[bool]) -> Columns:
    """Return the columns with only the rows to keep."""
    return {key: list(compress(column, keep)) for key, column in rows.items()}


def declaration_notes(table: Table) -> Iterator[Message]:
    """Yield a note if blank declarations were counted as signed."""
    unread = table.unread.get("declaration", ())
    if blank := table.values.get("declaration", []).count(None) - len(unread):
        yield Message("A blank declaration counts as signed. Rows: %(count)s.", count=blank)


def blank_false_tax_numbers(table: Table) -> None:
    """Blank each tax number that identifies nobody, and say so."""
    numbers = table.values.get("tax_number")
    if not numbers:
        return
    placeholders = set(filter(tax_numbers.is_placeholder, filter(None, set(numbers))))
    shared = _numbers_of_several_people(table) - placeholders
    if placeholders:
        text = Message(
            "“%(column)s” identifies nobody %(in_rows)s (%(values)s), and is taken as blank.",
            **_blank_tax_numbers(table, placeholders),
        )
        table.findings.caution(text)
    if shared:
        text = Message(
            "“%(column)s” has the same number beside different birth dates %(in_rows)s,"
            " and is taken as blank.",
            **_blank_tax_numbers(table, shared),
        )
        table.findings.caution(text)


def _numbers_of_several_people(table: Table) -> set[str]:
    """Return the tax numbers that stand beside more than one birth date."""
    first_births: dict[str, date] = {}
    shared = set()
    pairs = zip(table.values["tax_number"], table.values.get("birth_date", ()), strict=False)
    for number, born in pairs:
        if number and born and first_births.setdefault(number, born) != born:
            shared.add(number)
    return shared


def _blank_tax_numbers(table: Table, false_numbers: set[str]) -> dict[str, str | Message]:
    """Blank these numbers, and return the values for a message about them.

    A number that may be somebody's is not repeated in the message.
    """
    numbers = table.values["tax_number"]
    rows = []
    for position, number in enumerate(numbers):
        if number in false_numbers:
            numbers[position] = None
            rows.append(table.rows[position])
    placeholders = sorted(filter(tax_numbers.is_placeholder, false_numbers))
    return {
        "column": table.title("tax_number"),
        "in_rows": in_rows(rows),
        "values": short_list(placeholders, 3),
    }


def use_tax_numbers(table: Table, people: Columns, start: date) -> None:
    """Fill each missing birth date or sex from the tax number.

    A mismatch is only a warning, for genuine numbers do fail.
    """
    if "tax_number" not in table.values:
        return
    filled_counts = {"birth_date": 0, "sex": 0}
    for position, number in enumerate(people["tax_number"]):
        row = table.rows[position]
        holder = tax_numbers.holder(number or "")
        if holder is None or holder.birth_date > start:
            if tax_numbers.is_ukrainian(number or ""):
                cause = Message("The tax number fails its check.")
                table.findings.warnings.append(table.problem(row, "tax_number", number, cause))
            continue
        differs = False
        for key, value in holder._asdict().items():
            if people[key][position] is not None:
                differs |= people[key][position] != value
            elif row not in table.unread.get(key, ()):
                people[key][position] = value
                filled_counts[key] += 1
        if differs:
            cause = Message("The tax number gives another birth date or sex; the list's is used.")
            table.findings.warnings.append(table.problem(row, "tax_number", number, cause))
    table.findings.notes += [
        Message(
            "“%(field)s” is taken from the tax number in rows: %(count)s.",
            field=table.schema[key].label,
            count=count,
        )
        for key, count in filled_counts.items()
        if count
    ]


def missing_birth_or_sex(table: Table, people: Columns) -> Iterator[Problem]:
    """Yield a problem for each row that says nothing of a birth or a sex."""
    key = "age" if "age" in table.mapping and "birth_date" not in table.mapping else "birth_date"
    no_age = Message("The birth date or age is missing.")
    no_sex = Message("The sex is missing.")
    unread = table.unread.get("age", set()) | table.unread.get("birth_date", set())
    for row, born, age, sex, number in zip(
        table.rows,
        people["birth_date"],
        people["age"],
        people["sex"],
        people["tax_number"],
        strict=True,
    ):
        lacks_age = born is None and age is None
        if lacks_age and row not in unread:
            yield table.problem(row, key, "", no_age, FILL_IN)
        needs_number = number and (sex is None or lacks_age) and row not in unread
        if needs_number and not tax_numbers.holder(number):
            cause = Message("This is not a valid tax number, so it gives no birth date or sex.")
            yield table.problem(
                row, "tax_number", number, cause, Message("Check that it has all ten digits.")
            )
        if sex is None:
            yield table.problem(row, "sex", "", no_sex, table.schema["sex"].advice)


def _full_name(name: str | None, surname: str | None, first: str | None, middle: str | None) -> str:
    """Return the whole name. Beside a surname, `Name` may hold only the first name."""
    if name and (not surname or surname in name):
        return name
    return " ".join(filter(None, (surname, first or name, middle)))[:200]
