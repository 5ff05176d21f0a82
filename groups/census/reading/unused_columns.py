"""Accounts for each column of a staff list that could change its price."""

from dataclasses import replace
from typing import NamedTuple

from core.messages import Message
from core.reader.headings import matching
from core.reader.questions import end_dates, ended_rows, plausibility, sex_codes, unmapped
from core.reader.questions.marks import Topic
from core.reader.table import Table
from groups.census.reading import categories, missing_pay_column, unused_pay_columns
from pricing.engine.group.plan import Plan

LEAVERS = Topic(
    name="staff",
    ended=("left", Message("Has left, or is not to be insured")),
    running=("employed", Message("Still employed, and to be insured")),
    date_field="left",
)
_OFFERED = ("birth_date", "salary", "sum_insured", "risk_group", "declaration")


class ColumnReview(NamedTuple):
    marked_as_left: set[int]
    salary_period: str
    """The period of every salary, if a column of periods settled it."""


def review(table: Table, plan: Plan | None, currency: str) -> ColumnReview:
    """Use the columns whose meaning is known, and record a doubt for each of the others."""
    sex_codes.read_codes(table)
    categories.find_column(table, plan)
    unmapped.offer_fields(table, _OFFERED)
    end_dates.find_end_dates(table, LEAVERS.name, key="left", start_key="joined")
    missing_pay_column.ask_for_pay_column(table)
    stated_period = (plan.sum_insured.salary_period if plan else None) or ""
    period = unused_pay_columns.review_pay(table, currency, stated_period)
    plausibility.check_amounts(table, "sum_insured")
    plausibility.check_ages(table)
    _bring_ages_to_start(table)
    uses_pay = "salary" in table.mapping and "salary" not in table.schema.lenient
    topic = replace(LEAVERS, other_answers=(unused_pay_columns.PERIOD,)) if uses_pay else LEAVERS
    marked = ended_rows.find_ended_rows(table, topic)
    start = table.conventions.as_of
    days = zip(table.rows, table.values.get("left", ()), strict=False)
    categories.settle_unknown(
        table, plan, marked | {row for row, day in days if day and day < start}
    )
    return ColumnReview(marked, period)


def _bring_ages_to_start(table: Table) -> None:
    """Add the years since the day in a heading such as `Вік на 01.01.2020`."""
    heading = table.title("age")
    if "birth_date" in table.mapping or not matching.is_dated_age(heading):
        return
    start = table.conventions.as_of
    day = matching.day_in(heading, start)
    years = round((start - day).days / 365.25) if day else 0
    if years <= 0:
        text = Message(
            "The ages in “%(column)s” are taken as ages on the first day of cover.", column=heading
        )
    else:
        table.values["age"] = [age and age + years for age in table.values["age"]]
        text = Message(
            "Years added to the ages in “%(column)s”, to reach the first day of cover: %(years)s.",
            column=heading,
            years=years,
        )
    table.findings.notes.append(text)
