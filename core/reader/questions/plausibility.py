"""Asks about amounts and ages that no real file could hold, before any price is given."""

from collections.abc import Sequence
from decimal import Decimal
from statistics import median_low
from typing import Any

from core.messages import Message
from core.money import from_minor
from core.reader.questions import doubts
from core.reader.schema import Answer, Doubt, in_rows
from core.reader.table import Table

FEWEST = 3
"""With fewer values than this, nothing can be said of a column as a whole."""
SAMPLED = 2000

AS_WRITTEN = ("as-written", Message("They are right as written"))
TO_CORRECT = ("bad-rows", Message("They are wrong: list those rows for correction"))
_THOUSANDS = ("thousands", Message("In thousands"))
_HUNDREDTHS = ("hundredths", Message("In kopiykas or cents"))


def check_amounts(table: Table, key: str, usual: tuple[int, int] | None = None) -> None:
    """Ask about a column whose middle amount is outside the usual range, or rows far below it."""
    usual = usual or table.schema[key].usual
    if key not in table.mapping or key in table.schema.lenient or not usual:
        return
    low, high = (100 * limit for limit in usual)
    amounts = list(filter(None, table.values[key]))
    middle = _sampled_median(amounts) if len(amounts) >= FEWEST else low
    if not low <= middle <= high and not table.choices.scale:
        rescaling = _THOUSANDS if middle < low else _HUNDREDTHS
        answer = _ask_about_column(table, key, from_minor(middle), [AS_WRITTEN, rescaling])
        if answer == rescaling[0]:
            _rescale(table, key, answer)
    elif amounts and min(amounts) < low <= middle:
        pairs = zip(table.rows, table.values[key], strict=True)
        _ask_about_rows(
            table, key, {row: amount for row, amount in pairs if amount and amount < low}
        )


def check_ages(table: Table) -> None:
    """Ask about a file whose people are mostly children, or very old."""
    key = "birth_date" if any(table.values.get("birth_date", ())) else "age"
    values = [value for value in table.values.get(key, ()) if value is not None]
    if len(values) < FEWEST:
        return
    middle = _sampled_median(values)
    age = middle if key == "age" else table.conventions.as_of.year - middle.year
    low, high = table.schema["age"].usual or (0, age)
    if not low <= age <= high:
        _ask_about_column(table, key, middle, [AS_WRITTEN])


def _sampled_median(values: Sequence[Any]) -> Any:
    return median_low(values[:: len(values) // SAMPLED + 1])


def _ask_about_column(table: Table, key: str, middle: object, answers: list[Answer]) -> str:
    text = Message(
        "A usual value in “%(column)s” is %(value)s, which is hard to believe of “%(field)s”."
        " Say how to read the values, or choose another column.",
        column=table.title(key),
        value=middle,
        field=table.schema[key].label,
    )
    name = doubts.key_of(table, table.mapping[key], "values") if key in table.mapping else key
    return doubts.settle(table, Doubt(name, text, answers, is_remembered=False))


def _rescale(table: Table, key: str, answer: str) -> None:
    scale = Decimal(1000) if answer == _THOUSANDS[0] else Decimal("0.01")
    table.values[key][:] = [amount and round(amount * scale) for amount in table.values[key]]
    table.findings.notes.append(
        Message(
            "Amounts in “%(column)s” are multiplied by %(scale)s.",
            column=table.title(key),
            scale=scale,
        )
    )


def _ask_about_rows(table: Table, key: str, amounts: dict[int, int]) -> None:
    values = {
        "column": table.title(key),
        "value": from_minor(min(amounts.values())),
        "in_rows": in_rows(list(amounts)),
    }
    text = Message(
        "“%(column)s” has amounts as low as %(value)s %(in_rows)s. Are they right?", **values
    )
    caution = Message(
        "“%(column)s” has amounts as low as %(value)s %(in_rows)s. They are used as written.",
        **values,
    )
    name = doubts.key_of(table, table.mapping[key], "low values")
    doubt = Doubt(name, text, [AS_WRITTEN, TO_CORRECT], caution, is_remembered=False)
    if doubts.settle(table, doubt) == TO_CORRECT[0]:
        cause = Message("The amount is too small.")
        remedy = Message("Check its digits.")
        table.findings.problems += [
            table.problem(row, key, str(from_minor(amount)), cause, remedy)
            for row, amount in amounts.items()
        ]
