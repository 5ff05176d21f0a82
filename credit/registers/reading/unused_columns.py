"""Accounts for each column of a register that could change its price."""

from core.messages import Message
from core.reader.headings import matching, vocabulary
from core.reader.questions import doubts, end_dates, ended_rows, plausibility, unmapped
from core.reader.questions.marks import Topic
from core.reader.table import Table

REPAID = Topic(
    name="loans",
    ended=("repaid", Message("Repaid, or not to be insured")),
    running=("running", Message("Still running, and to be insured")),
    date_field="closed",
)
_OFFERED = ("birth_date", "declaration", "share", "repayment", "balance", "currency")


def review(table: Table) -> None:
    """Use the columns whose meaning is known, and record a doubt for each of the others."""
    if any(question.key.startswith("column.") for question in table.findings.questions):
        return
    unmapped.offer_fields(table, _OFFERED)
    _review_others(table)
    end_dates.find_end_dates(table, REPAID.name, key="closed", start_key="start")
    plausibility.check_amounts(table, "amount")
    plausibility.check_ages(table)
    table.ended_rows = ended_rows.find_ended_rows(table, REPAID)
    if "birth_date" not in table.mapping and matching.is_dated_age(table.title("age")):
        text = Message(
            "The ages in “%(column)s” are taken as ages on the first day of cover.",
            column=table.title("age"),
        )
        table.findings.notes.append(text)


def _review_others(table: Table) -> None:
    """Point out the columns that may matter, but that no field of a register can take."""
    for column in table.unjudged:
        profile = table.profile(column)
        if profile.is_about("co_borrower") and profile.sample:
            text = Message(
                "“%(column)s” is not read. A co-borrower needs a row and a share of their own.",
                column=column.title,
            )
            table.findings.caution(text)
            table.judged.add(column.index)
        elif profile.is_about("sum_insured") and profile.numbers and not profile.is_harmless():
            doubts.ask_about_column(table, column, [])
        elif profile.share(vocabulary.currency_of) == 1:
            table.judged.add(column.index)  # `units.check_currency` refuses a foreign one.
