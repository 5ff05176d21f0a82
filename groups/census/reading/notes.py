"""What was assumed of a staff list, or is odd in it, though nothing in it is at fault."""

from datetime import date
from statistics import median
from typing import Any

from core.dates import last_day
from core.messages import Message
from core.money import from_minor
from core.reader import person_columns
from core.reader.schema import in_rows
from core.reader.table import Table

FAR = 100
"""An amount this many times above or below the usual one has probably lost or gained digits."""


def add_notes(table: Table, currency: str) -> None:
    """Add the notes on currencies, scales, outlying amounts and blank declarations."""
    used = [key for key in table.mapping if key not in table.schema.lenient]
    amounts = [key for key in used if table.schema[key].kind == "money"]
    for key in amounts:
        if table.currencies[key] not in ("", currency):
            table.findings.caution(not_converted(table.title(key), table.currencies[key], currency))
        table.findings.notes += table.scale_notes(key)
        _warn_of_outliers(table, key, table.values[key])
    table.findings.notes += person_columns.declaration_notes(table)


def not_converted(column: str, marked: str, currency: str) -> Message:
    """Return the warning that a column in another currency is used as it is."""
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
    if not usual:
        return
    lowest = usual / FAR
    highest = usual * FAR
    if lowest <= min(filter(None, amounts)) and max(filter(None, amounts)) <= highest:
        return
    table.findings.warnings += [
        table.problem(row, key, str(from_minor(amount)), cause)
        for row, amount in zip(table.rows, amounts, strict=True)
        if amount and not lowest <= amount <= highest
    ]


def note_part_years(table: Table, start: date) -> None:
    """Say that a quote prices in full those whom the contract will cover for fewer days."""
    end = last_day(start, 12)
    joining = zip(table.rows, table.values.get("joined", ()), strict=False)
    leaving = zip(table.rows, table.values.get("left", ()), strict=False)
    rows = {row for row, day in joining if day and day > start}
    rows |= {row for row, day in leaving if day and start <= day < end}
    if rows:
        text = Message(
            "Whoever is %(in_rows)s joins or leaves after the start. They are priced for the"
            " whole term, but the contract covers and charges only their own days.",
            in_rows=in_rows(sorted(rows)),
        )
        table.findings.notes.append(text)
