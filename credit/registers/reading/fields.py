"""The columns of a register of loans, and of a bank's own schedules.

`REGISTER` has those that a price needs, and `MONTHLY` adds those of a register that is stored.
"""

from dataclasses import replace

from core.messages import Message
from core.reader import person_columns
from core.reader.schema import Field, Schema
from core.reader.table import Table

LONGEST_TERM = 600

_LOAN = Field("loan", Message("Loan number"), "text", longest=60)

REGISTER = Schema(
    fields=(
        _LOAN,
        *person_columns.NAMES,
        *person_columns.LIFE,
        Field("amount", Message("Loan amount"), "money", usual=(100, 100_000_000)),
        Field(
            "currency",
            Message("Currency"),
            "word",
            words="currency",
            advice=Message("Write UAH, USD or EUR."),
        ),
        Field("rate", Message("Interest rate"), "percent", high=1000),
        Field("term", Message("Term"), "months", low=1, high=LONGEST_TERM),
        Field("start", Message("Start date"), "date"),
        Field("end", Message("End date"), "date"),
        Field("closed", Message("Closing date"), "date"),
        Field(
            "repayment",
            Message("Repayment"),
            "word",
            words="repayment",
            advice=Message("Write annuity, equal-principal, bullet or own."),
        ),
        Field("share", Message("Share"), "share", low=1, high=100),
        Field("payment_day", Message("Payment day"), "whole", low=1, high=31),
        Field("interest_only", Message("Months of interest only"), "months", high=LONGEST_TERM),
        person_columns.DECLARATION,
    ),
    anchors=("birth_date", "age", "sex", "tax_number", "start"),
    names=("name", *person_columns.NAME_PARTS),
    inferred=("birth_date", "sex", "tax_number", "repayment"),
)

MONTHLY = replace(
    REGISTER,
    fields=(
        *REGISTER.fields,
        Field("balance", Message("Debt left"), "money"),
        Field("beneficiary", Message("Second beneficiary"), "text"),
    ),
)
"""A register that is sent to be stored."""

SCHEDULES = Schema(
    fields=(
        _LOAN,
        Field("date", Message("Date"), "date"),
        Field("balance", Message("Balance"), "money"),
    ),
    anchors=("date",),
)


def lacking_columns(table: Table, needed: tuple[str, ...]) -> dict[str, Message]:
    """Return a sentence for each needed field that has no column."""
    return {
        key: Message("The file has no column for “%(field)s”.", field=table.schema[key].label)
        for key in needed
        if key not in table.mapping
    }
