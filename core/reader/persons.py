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
    """Asks for a missing birth or sex, which a tax number may give, and for the `others`."""
    found, lacking = set(table.mapping), {}
    if not found & {"birth_date", "age", "tax_number"}:
        lacking["birth_date"] = Message("The file has no column for birth date or age.")
    if not found & {"sex", "tax_number"}:
        lacking["sex"] = Message("The file has no column for sex.")
    return mapping.ask_for({**lacking, **others}, table.columns, table.findings)


def columns(table: Table) -> Columns:
    """A list for every field, with `row`, `declared`, and the parts of a name joined."""
    count = len(table.rows)
    people = {key: table.values.get(key) or [None] * count for key in table.schema.keys}
    parts = [people.pop(key) for key in NAME_PARTS]
    if any(key in table.values for key in NAME_PARTS):
        people["name"] = list(map(_full_name, people["name"], *parts))
    people["declared"] = [answer != "no" for answer in people.pop("declaration")]
    people["row"] = table.rows
    return people


def only(rows: Columns, keep: list[bool]) -> Columns:
    return {key: list(compress(column, keep)) for key, column in rows.items()}


def declaration_notes(table: Table) -> Iterator[Message]:
    unread = table.unread.get("declaration", ())
    if blank := table.values.get("declaration", []).count(None) - len(unread):
        yield Message("A blank declaration counts as signed. Rows: %(count)s.", count=blank)


def blank_false_tax_numbers(table: Table) -> None:
    """Blank each tax number that identifies nobody, and say so."""
    numbers = table.values.get("tax_number")
    if not numbers:
        return
    placeholders = {n for n in set(numbers) if n and tax_numbers.is_placeholder(n)}
    births: dict[str, date] = {}
    shared = {
        number
        for number, born in zip(numbers, table.values.get("birth_date", ()), strict=False)
        if number and born and births.setdefault(number, born) != born
    } - placeholders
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


def _blank_tax_numbers(table: Table, false_numbers: set[str]) -> dict[str, str | Message]:
    """Return what a message says of them. A number that may be somebody's is not repeated."""
    numbers, rows = table.values["tax_number"], []
    for position, number in enumerate(numbers):
        if number in false_numbers:
            numbers[position] = None
            rows.append(table.rows[position])
    shown = sorted(filter(tax_numbers.is_placeholder, false_numbers))
    return {
        "column": table.title("tax_number"),
        "in_rows": in_rows(rows),
        "values": short_list(shown, 3),
    }


def use_tax_numbers(table: Table, people: Columns, start: date) -> None:
    """Fills a missing birth date or sex. A mismatch only warns: genuine numbers do fail."""
    filled = {"birth_date": 0, "sex": 0}
    for i, number in enumerate(people["tax_number"] if "tax_number" in table.values else ()):
        row, holder = table.rows[i], tax_numbers.holder(number or "")
        if holder is None or holder.birth_date > start:
            if tax_numbers.is_ukrainian(number or ""):
                cause = Message("The tax number fails its check.")
                table.findings.warnings.append(table.problem(row, "tax_number", number, cause))
            continue
        for key, value in holder._asdict().items():
            if people[key][i] is None and row not in table.unread.get(key, ()):
                people[key][i] = value
                filled[key] += 1
        if people["birth_date"][i] not in (None, holder.birth_date) or people["sex"][i] not in (
            None,
            holder.sex,
        ):
            cause = Message("The tax number gives another birth date or sex; the list's is used.")
            table.findings.warnings.append(table.problem(row, "tax_number", number, cause))
    table.findings.notes += [
        Message(
            "“%(field)s” is taken from the tax number in rows: %(count)s.",
            field=table.schema[key].label,
            count=count,
        )
        for key, count in filled.items()
        if count
    ]


def missing(table: Table, people: Columns) -> Iterator[Problem]:
    """The rows that say nothing of a birth or a sex."""
    key = "age" if "age" in table.mapping and "birth_date" not in table.mapping else "birth_date"
    no_age, no_sex = Message("The birth date or age is missing."), Message("The sex is missing.")
    unread = table.unread.get("age", set()) | table.unread.get("birth_date", set())
    for row, born, age, sex, number in zip(
        table.rows,
        people["birth_date"],
        people["age"],
        people["sex"],
        people["tax_number"],
        strict=True,
    ):
        if born is None and age is None and row not in unread:
            yield table.problem(row, key, "", no_age, FILL_IN)
        if (
            number
            and (sex is None or (born is None and age is None))
            and row not in unread
            and not tax_numbers.holder(number)
        ):
            cause = Message("This is not a valid tax number, so it gives no birth date or sex.")
            yield table.problem(
                row, "tax_number", number, cause, Message("Check that it has all ten digits.")
            )
        if sex is None:
            yield table.problem(row, "sex", "", no_sex, table.schema["sex"].advice)


def _full_name(name: str | None, surname: str | None, first: str | None, middle: str | None) -> str:
    """Beside a surname, a column called `Name` may hold only the first name."""
    if name and (not surname or surname in name):
        return name
    return " ".join(filter(None, (surname, first or name, middle)))[:200]
