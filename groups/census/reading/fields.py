"""The fields of a staff list, and which of them a plan depends on."""

from dataclasses import replace

from core.messages import Message
from core.reader import person_columns
from core.reader.person_columns import NAME_PARTS
from core.reader.schema import Field, Schema
from pricing.engine.group.plan import Plan

SCHEMA = Schema(
    fields=(
        *person_columns.NAMES,
        Field("staff_number", Message("Staff number"), "text", longest=50),
        *person_columns.LIFE,
        Field("salary", Message("Salary"), "money", usual=(500, 12_000_000)),
        Field("sum_insured", Message("Sum insured"), "money", usual=(1000, 100_000_000)),
        Field("job", Message("Job title"), "text"),
        Field("category", Message("Category"), "text", longest=100),
        Field("risk_group", Message("Risk group"), "whole", low=1, high=4),
        person_columns.DECLARATION,
        Field("joined", Message("Joining date"), "date"),
        Field("left", Message("Leaving date"), "date"),
    ),
    anchors=("birth_date", "age", "sex", "tax_number"),
    names=("name", *NAME_PARTS),
    inferred=("birth_date", "sex", "tax_number", "age", "joined", "salary"),
    checks_other_sheets=True,
)

CHANGES_SCHEMA = replace(
    SCHEMA, fields=(*SCHEMA.fields, Field("changed_on", Message("Date of the change"), "date"))
)
"""For a file that holds only joiners, leavers and changed people."""

_FOR_SUMS = {
    "salary_multiple": "salary",
    "census": "sum_insured",
    "by_category": "category",
    "by_service": "joined",
}
_DESCRIPTIVE = {"name", *NAME_PARTS, "staff_number", "job"}


def needed_by(plan: Plan | None) -> str | None:
    """Return the field that the plan's rule for sums takes from every member."""
    return _FOR_SUMS.get(plan.sum_insured.rule) if plan else None


def schema_for(plan: Plan | None, *, names_matter: bool, changes_only: bool = False) -> Schema:
    """Return the schema, forgiving faults in the fields that the plan never uses.

    A list that is to be stored has no plan yet, so every field counts. A contract matches
    people by their names and numbers.
    """
    schema = CHANGES_SCHEMA if changes_only else SCHEMA
    if plan is None:
        return schema
    used = {needed_by(plan), "category" if plan.occupation_by_category else None}
    used |= {"job"} if plan.occupation_by_job else set()
    used |= _DESCRIPTIVE if names_matter else set()
    return replace(
        schema,
        lenient=frozenset(key for key in (*_DESCRIPTIVE, *_FOR_SUMS.values()) if key not in used),
    )
