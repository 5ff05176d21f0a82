"""The rules of a staff list that go beyond one cell. Each adds to the table's findings."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from core.dates import add_months
from core.messages import Message
from core.reader import persons
from core.reader.headings import mapping
from core.reader.persons import FILL_IN, OLDEST, Columns
from core.reader.schema import Passed, Problem, in_rows
from core.reader.table import Table
from core.text import fold
from groups.census.reading.fields import SCHEMA, needed_by
from pricing.engine.group.plan import Plan


def holds_changes(table: Table) -> bool:
    """Whether this is a file of changes, whose rows need only say who they are."""
    return "changed_on" in table.schema.keys


def has_columns(table: Table, plan: Plan | None) -> bool:
    """Asks for each column that is needed and not there."""
    if holds_changes(table):
        has_key = {"staff_number", "tax_number", "birth_date"}.intersection(table.mapping)
        text = Message("The file has no column for a staff number, a tax number or a birth date.")
        return mapping.ask_for(
            {} if has_key else {"staff_number": text}, table.columns, table.findings
        )
    missing = {}
    if (key := needed_by(plan)) and key not in table.mapping:
        missing[key] = Message(
            "The file has no column for “%(field)s”, which the rule for sums needs.",
            field=SCHEMA[key].label,
        )
    return persons.has_columns(table, missing)


def check_people(
    table: Table, people: Columns, start: date, plan: Plan | None, marked_as_left: set[int]
) -> set[int]:
    """Returns the rows of leavers who have faults: they are left out anyway, so not refused."""
    findings = table.findings
    dated = (
        {row for row, born in zip(table.rows, people["birth_date"], strict=True) if born}
        if table.unread.get("age")
        else set()
    )
    findings.problems = [p for p in findings.problems if p.field != "age" or p.row not in dated]
    table.unread.get("age", set()).difference_update(dated)  # The birth date wins anyway.
    findings.problems += [
        problem
        for problem in (
            *(() if holds_changes(table) else persons.missing(table, people)),
            *_dates(table, people, start),
            *_sums(table, people, plan),
        )
        if problem.row not in table.unread.get(problem.field, ())
    ]
    findings.problems.sort(key=lambda problem: problem.row)
    if holds_changes(table):
        return set()  # A leaver is why the row was sent.
    bad = findings.bad_rows() - {p.row for p in findings.problems if p.field in ("left", "")}
    return {
        row
        for row, left in zip(table.rows, people["left"] if bad else (), strict=False)
        if row in bad and (row in marked_as_left or (left and left < start))
    }


def find_repeats(table: Table, people: Columns) -> list[int]:
    """Warns of rows that share a number or a person; returns those that repeat an earlier one.

    In a list with no names or numbers, two equal rows are simply two people.
    """
    named = [
        n and b and (n.casefold(), b)
        for n, b in zip(people["name"], people["birth_date"], strict=True)
    ]
    clashes: dict[int, tuple[int, str]] = {}
    for key, values in (
        ("staff_number", people["staff_number"]),
        ("tax_number", people["tax_number"]),
        ("name", named),
    ):
        given = list(filter(None, values))
        if len(set(given)) < len(given):
            first: dict[Any, int] = {}
            for i, value in enumerate(values):
                if value and first.setdefault(value, i) != i:
                    clashes.setdefault(i, (first[value], key))
    repeats: list[int] = []
    seen: dict[tuple[Any, ...], int] = {}
    fields = [column for key, column in people.items() if key != "row"]
    for i in sorted({*clashes, *(earlier for earlier, _ in clashes.values())}):
        same = seen.setdefault(tuple(column[i] for column in fields), i)
        if i in clashes:
            earlier, key = clashes[i]
            if same != i:
                repeats.append(table.rows[i])
            cause = _clash(key, table.rows[same if same != i else earlier], is_repeat=same != i)
            table.findings.warnings.append(table.problem(table.rows[i], key, people[key][i], cause))
    table.findings.warnings.sort(key=lambda warning: warning.row)
    return repeats


def warn_of_leavers_listed_twice(table: Table, people: Columns, start: date) -> None:
    """Warn of someone who has left by one row and is insured by another, as in a log of events."""
    if not table.findings.warnings or not any(people["left"]):
        return  # `find_repeats` warns of everyone who is listed twice.
    identities = list(
        zip(people["name"], people["staff_number"], people["birth_date"], strict=True)
    )
    passed = {rows.first for rows in table.findings.passed}
    leavers = set()
    insured = {}
    for row, identity, left in zip(table.rows, identities, people["left"], strict=True):
        if left and left < start:
            leavers.add(identity)
        elif any(identity[:2]) and row not in passed:
            insured[row] = identity
    if rows := [row for row, identity in insured.items() if identity in leavers]:
        table.findings.caution(
            Message(
                "Whoever is %(in_rows)s is insured, though another row says that they have left."
                " Each row is read as one person: if the file is a log of events, keep only each"
                " person's last row.",
                in_rows=in_rows(rows),
            )
        )


def pass_over(table: Table, people: Columns, chosen: set[int], gone: set[int]) -> None:
    findings, rows = table.findings, chosen | gone
    if not rows:
        return
    by_user, as_leaver = Message("Left out by you"), Message("Left before the start")
    findings.passed += [
        Passed(row, row, by_user if row in chosen else as_leaver, name or "")
        for row, name in zip(table.rows, people["name"], strict=True)
        if row in rows
    ]
    findings.passed.sort(key=lambda passed: passed.first)
    findings.problems = [problem for problem in findings.problems if problem.row not in rows]
    findings.warnings = [warning for warning in findings.warnings if warning.row not in rows]


def _clash(key: str, row: int, *, is_repeat: bool) -> Message:
    if is_repeat:
        return Message("This repeats row %(row)s; both are kept.", row=row)
    if key == "name":
        return Message("Row %(row)s has the same name and birth date; both are kept.", row=row)
    return Message("Row %(row)s has the same number; both are kept.", row=row)


def _dates(table: Table, people: Columns, start: date) -> Iterator[Problem]:
    earliest, check = add_months(start, -12 * (OLDEST + 1)), Message("Check the year.")
    for row, born, joined, left in zip(
        table.rows, people["birth_date"], people["joined"], people["left"], strict=True
    ):
        if born and not earliest < born <= start:
            late = Message("The birth date is after the start of cover.")
            cause = late if born > start else Message("This makes the person over 120 years old.")
            yield table.problem(row, "birth_date", born, cause, check)
        elif born and joined and joined < born and "joined" not in table.schema.lenient:
            yield table.problem(
                row, "joined", joined, Message("This is before the birth date."), check
            )
        if born and left and left < born:
            yield table.problem(row, "left", left, Message("This is before the birth date."), check)
        elif joined and left and left < joined:
            cause = Message("The leaving date is before the joining date.")
            yield table.problem(
                row, "left", left, cause, Message("Clear it if the person came back.")
            )


def _sums(table: Table, people: Columns, plan: Plan | None) -> Iterator[Problem]:
    key = needed_by(plan)
    if plan is None or key is None:
        return
    blank = Message(
        "“%(field)s” is empty or zero, and the rule for sums needs it.", field=SCHEMA[key].label
    )
    categories = {fold(name) for name in plan.sum_insured.by_category or ()}
    unknown = (
        {v for v in set(people[key]) if v and fold(v) not in categories} if categories else set()
    )
    for row, value in zip(table.rows, people[key], strict=True):
        if not value and not (value is None and holds_changes(table)):
            yield table.problem(row, key, "", blank, FILL_IN)
        elif value in unknown:
            cause = Message("The plan gives no sum for this category.")
            yield table.problem(row, key, value, cause, Message("Add it to the plan."))
