"""Accounts for each column of a file of history that could change a loss ratio."""

from core.messages import Message
from core.reader.questions import doubts, end_dates, plausibility, status_columns, unmapped
from core.reader.table import Table

VOID = status_columns.Topic(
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
            doubts.ask_about_column(table, column, [])
    for field in table.schema.fields:
        if field.kind == "money":
            plausibility.check_amounts(table, field.key)
    void_rows = status_columns.find_marks(table, VOID)
    table.forget_cells()
    return void_rows
