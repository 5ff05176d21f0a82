"""Accounts for each column of a file of history that could change a loss ratio."""

from core.messages import Message
from core.reader.headings.mapping import Column
from core.reader.questions import doubts, end_dates, ended_rows, plausibility, unmapped
from core.reader.questions.marks import Topic
from core.reader.schema import Doubt
from core.reader.table import Table

VOID = Topic(
    name="history",
    ended=("leave-out", Message("Did not stand, and is not to be imported")),
    running=("import", Message("To be imported as written")),
)


def review(table: Table) -> set[int]:
    """Record a doubt for each such column, and return the rows that the answers leave out."""
    unmapped.offer_fields(table, ("risk_group", "currency"))
    if "end" in table.mapping:
        end_dates.find_end_dates(table, VOID.name, key="end", start_key="start")
    for column in table.unjudged:
        profile = table.profile(column)
        if profile.is_about("money_back") and any(profile.numbers):
            _ask_about_refunds(table, column)
    for field in table.schema.fields:
        if field.kind == "money":
            plausibility.check_amounts(table, field.key)
    void_rows = ended_rows.find_ended_rows(table, VOID)
    table.forget_cells()
    return void_rows


def _ask_about_refunds(table: Table, column: Column) -> None:
    """Ask about money returned or added, which no field takes, and say how to allow for it."""
    text = Message(
        "“%(column)s” is not read. It has values such as %(values)s. If it matters, correct the"
        " file and send it again: deduct refunds from the premium and add extra premiums to it,"
        " deduct recoveries from the claims, and give the real end date of a contract that ended"
        " early.",
        column=column.title,
        values=table.profile(column).examples,
    )
    table.judged.add(column.index)
    doubts.settle(table, Doubt(doubts.key_of(table, column), text, [doubts.IGNORE], caution=text))
