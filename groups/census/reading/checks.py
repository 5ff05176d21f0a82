"""The rules of a staff list that go beyond one cell. Each adds to the table's findings."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from core.dates import add_months
from core.messages import Message
from core.reader import person_columns
from core.reader.headings import mapping
from core.reader.person_columns import FILL_IN, OLDEST, Columns
from core.reader.schema import PassedRows, Problem, in_rows
from core.reader.table import Table
from core.text import fold
from groups.census.reading.fields import SCHEMA, needed_by
from pricing.engine.group.plan import Plan


def holds_changes(table: Table) -> bool:
    """Whether this is a file of changes, whose rows need only say who they are."""
    return "changed_on" in table.schema.keys


def has_columns(table: Table, plan: Plan | None) -> bool:
    """Ask for each column that is needed and not there, and return whether none is in question."""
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
    return person_columns.has_columns(table, missing)


def check_people(
    table: Table, people: Columns, start: date, plan: Plan | None, marked_as_left: set[int]
) -> set[int]:
    """Record each person's problems, and return the rows of the leavers who have any.

    Those are left out anyway, so they do not hold up the list.
    """
    findings = table.findings
    _forgive_ages_beside_birth_dates(table, people)
    problems = (
        [] if holds_changes(table) else list(person_columns.missing_birth_or_sex(table, people))
    )
    problems += _date_problems(table, people, start)
    problems += _sum_problems(table, people, plan)
    for problem in problems:
        if problem.row not in table.unread.get(problem.field, ()):
            findings.problems.append(problem)
    findings.problems.sort(key=lambda problem: problem.row)
    if holds_changes(table):
        return set()  # A leaver is why the row was sent.
    unsure_if_left = {problem.row for problem in findings.problems if problem.field in ("left", "")}
    bad_rows = findings.bad_rows() - unsure_if_left
    if not bad_rows:
        return set()
    return {
        row
        for row, left in zip(table.rows, people["left"], strict=True)
        if row in bad_rows and (row in marked_as_left or (left and left < start))
    }


def _forgive_ages_beside_birth_dates(table: Table, people: Columns) -> None:
    """Drop the fault of an age in a row that has a birth date, which wins anyway."""
    if not table.unread.get("age"):
        return
    dated = {row for row, born in zip(table.rows, people["birth_date"], strict=True) if born}
    table.unread["age"] -= dated
    table.findings.problems = [
        problem
        for problem in table.findings.problems
        if problem.field != "age" or problem.row not in dated
    ]


def find_repeats(table: Table, people: Columns) -> list[int]:
    """Warn of rows that share a number or a person, and return those that repeat an earlier one.

    In a list with no names or numbers, two equal rows are simply two people.
    """
    clashes = _find_clashes(people)
    columns = [column for key, column in people.items() if key != "row"]
    repeats = []
    first_equal: dict[tuple[Any, ...], int] = {}
    for position in sorted({*clashes, *(earlier for earlier, _ in clashes.values())}):
        values = tuple(column[position] for column in columns)
        original = first_equal.setdefault(values, position)
        if position not in clashes:
            continue
        earlier, key = clashes[position]
        row = table.rows[position]
        if original != position:
            repeats.append(row)
            cause = Message("This repeats row %(row)s; both are kept.", row=table.rows[original])
        else:
            cause = _clash_message(key, table.rows[earlier])
        table.findings.warnings.append(table.problem(row, key, people[key][position], cause))
    table.findings.warnings.sort(key=lambda warning: warning.row)
    return repeats


def _find_clashes(people: Columns) -> dict[int, tuple[int, str]]:
    """Return, by a row's position, that of an earlier row with the same identifier, and which."""
    names_with_births = [
        name and born and (name.casefold(), born)
        for name, born in zip(people["name"], people["birth_date"], strict=True)
    ]
    identifiers = {
        "staff_number": people["staff_number"],
        "tax_number": people["tax_number"],
        "name": names_with_births,
    }
    clashes: dict[int, tuple[int, str]] = {}
    for key, values in identifiers.items():
        filled = list(filter(None, values))
        if len(set(filled)) == len(filled):
            continue
        first_positions: dict[Any, int] = {}
        for position, value in enumerate(values):
            if value and first_positions.setdefault(value, position) != position:
                clashes.setdefault(position, (first_positions[value], key))
    return clashes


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
    """Pass over the rows `chosen` by the user and those `gone`, and drop their faults."""
    findings = table.findings
    rows = chosen | gone
    if not rows:
        return
    by_user = Message("Left out by you")
    as_leaver = Message("Left before the start")
    findings.passed += [
        PassedRows(row, row, by_user if row in chosen else as_leaver, name or "")
        for row, name in zip(table.rows, people["name"], strict=True)
        if row in rows
    ]
    findings.passed.sort(key=lambda passed: passed.first)
    findings.problems = [problem for problem in findings.problems if problem.row not in rows]
    findings.warnings = [warning for warning in findings.warnings if warning.row not in rows]


def _clash_message(key: str, row: int) -> Message:
    if key == "name":
        return Message("Row %(row)s has the same name and birth date; both are kept.", row=row)
    return Message("Row %(row)s has the same number; both are kept.", row=row)


def _date_problems(table: Table, people: Columns, start: date) -> Iterator[Problem]:
    earliest = add_months(start, -12 * (OLDEST + 1))
    check = Message("Check the year.")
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


def _sum_problems(table: Table, people: Columns, plan: Plan | None) -> Iterator[Problem]:
    key = needed_by(plan)
    if plan is None or key is None:
        return
    blank = Message(
        "“%(field)s” is empty or zero, and the rule for sums needs it.", field=SCHEMA[key].label
    )
    categories = {fold(name) for name in plan.sum_insured.by_category or ()}
    unknown = set()
    if categories:
        unknown = {name for name in set(people[key]) if name and fold(name) not in categories}
    for row, value in zip(table.rows, people[key], strict=True):
        if not value and not (value is None and holds_changes(table)):
            yield table.problem(row, key, "", blank, FILL_IN)
        elif value in unknown:
            cause = Message("The plan gives no sum for this category.")
            yield table.problem(row, key, value, cause, Message("Add it to the plan."))
