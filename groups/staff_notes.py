"""What was assumed of a staff list, or is odd in it, though nothing in it is at fault."""

from collections.abc import Iterator
from statistics import median
from typing import Any

from core.messages import Message
from core.money import from_minor
from core.reader import headings, persons, vocabulary
from core.reader.mapping import Column
from core.reader.table import Table
from groups.staff_fields import SCHEMA

FAR = 100
"""An amount this many times above or below the usual one has probably lost or gained digits."""

_WORTH_A_HINT = ("birth_date", "salary", "sum_insured", "risk_group", "declaration", "left")


def add_notes(table: Table, currency: str) -> None:
    used = [key for key in table.mapping if key not in table.schema.lenient]
    amounts = [key for key in used if SCHEMA[key].kind == "money"]
    notes = table.findings.notes
    for key in amounts:
        notes += _units(table, key, currency)
        _warn_of_outliers(table, key, table.values[key])
    notes += persons.declaration_notes(table)
    for column in table.unused:
        notes += _hints(table, column, currency if amounts else "")


def _units(table: Table, key: str, currency: str) -> Iterator[Message]:
    if table.currencies[key] not in ("", currency):
        yield _not_converted(table.title(key), table.currencies[key], currency)
    yield from table.scale_notes(key)


def _not_converted(column: str, marked: str, currency: str) -> Message:
    return Message(
        "“%(column)s” is marked %(marked)s, but the quote is in %(currency)s."
        " The amounts are not converted.",
        column=column,
        marked=marked,
        currency=currency,
    )


def _warn_of_outliers(table: Table, key: str, amounts: list[Any]) -> None:
    usual = int(median([amount for amount in amounts[:1000] if amount] or [0]))
    cause = Message(
        "This is far from the usual amount in the column, %(usual)s.", usual=from_minor(usual)
    )
    table.findings.warnings += [
        table.problem(row, key, str(from_minor(amount)), cause)
        for row, amount in zip(table.rows, amounts, strict=True)
        if usual and amount and not usual <= amount * FAR <= usual * FAR * FAR
    ]


def _hints(table: Table, column: Column, currency: str) -> Iterator[Message]:
    for key in _WORTH_A_HINT:
        wanted = key not in table.mapping and key not in table.schema.lenient
        if wanted and headings.hints_at(column.heading, key):
            yield Message(
                "“%(column)s” is not used. If it holds “%(field)s”, choose it for that field.",
                column=column.heading,
                field=SCHEMA[key].label,
            )
    if "left" not in table.mapping and (
        word := next((v for v in column.kinds if headings.hints_at(v, "leaver")), "")
    ):
        yield Message(
            "“%(column)s” says “%(value)s” of some people,"
            " but only a leaving date leaves anyone out.",
            column=column.title,
            value=word,
        )
    marks = {vocabulary.currencies().get(vocabulary.keyword(value)) for value in column.kinds}
    if currency and None not in marks and (foreign := sorted(map(str, marks - {currency}))):
        yield _not_converted(column.title, foreign[0], currency)
