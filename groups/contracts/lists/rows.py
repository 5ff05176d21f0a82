"""A staff list's rows as members' details, each with the days on which it takes effect."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from core.reader.person_columns import Columns
from groups.census.reading import checks
from groups.census.reading.fields import SCHEMA
from groups.census.reading.staff_list import StaffList
from groups.contracts.cover.state import DETAILS, as_state, without_blanks
from groups.contracts.cover.timeline import ONE_DAY
from groups.models import Contract
from groups.models.member_state import MemberState

_A_YEAR = timedelta(days=365)
_COLUMN_OF = {"declared": "declaration"}


class ListedPerson(NamedTuple):
    """A row of a list."""

    details: MemberState
    left: date | None = None
    """Their last day."""
    is_marked: bool = False
    """Whether a flag, and not a date, says that they have gone."""
    changed_on: date | None = None
    """In a file of changes, the day from which the row applies."""

    @property
    def joined(self) -> date | None:
        joined = self.details.get("joined")
        return date.fromisoformat(joined) if joined else None


@dataclass(frozen=True)
class Window:
    """The days that a list may speak of: from the previous full list to the next, or the end."""

    first: date
    """The day of the previous full list, or of the contract's start."""
    day: date
    """The list's own date."""
    end: date
    """The last day of the term."""
    next_list: date | None = None
    """For a late list, the day of the full list that follows it."""
    is_changes_only: bool = False
    can_withdraw: bool = False
    """Whether an empty leaving date in the file says that the person is staying."""

    @property
    def last(self) -> date:
        """The last day that the list speaks of."""
        return self.next_list - ONE_DAY if self.next_list else self.end

    def own_date(self, day: date | None) -> date | None:
        """Return a row's date if it can date the person's cover."""
        return day if day and self.first <= day <= self.last else None

    def joins_later(self, person: ListedPerson) -> bool:
        """Whether the person is hired only after the days that the list speaks of."""
        joined = person.joined
        return bool(joined and joined > self.last)

    def has_own_leaving(self, person: ListedPerson) -> bool:
        """Whether the row has a leaving date that can date the end of the person's cover."""
        return not person.is_marked and self.own_date(person.left) is not None

    def leaves_on(self, person: ListedPerson) -> date | None:
        """Return the first day without cover, or None for someone who stays.

        It may be in the year after the term, where it changes nothing but the renewal.
        """
        if person.is_marked or (person.left and person.left < self.first):
            return self.day
        if person.left is None or person.left > self.end + _A_YEAR:
            return None
        day = person.left + ONE_DAY
        return None if self.next_list and day >= self.next_list else day


def as_states(columns: Mapping[str, Sequence[Any]], period: str) -> list[MemberState]:
    """Return a list's columns as members' details. A salary of unknown period says nothing."""
    details = {key: column for key, column in columns.items() if key in (*DETAILS, "row")}
    for key in {"birth_date", "joined"}.intersection(details):
        details[key] = [day and day.isoformat() for day in details[key]]
    if "salary" in columns and period:
        pay_periods = 12 if period == "monthly" else 1
        details["income"] = [pay and pay * pay_periods for pay in columns["salary"]]
    keys = list(details)
    values = [[None if cell == "" else cell for cell in column] for column in details.values()]
    return [as_state(dict(zip(keys, row, strict=True))) for row in zip(*values, strict=True)]


def people_in(staff: StaffList, columns: Columns, period: str) -> list[ListedPerson]:
    """Return the rows of `columns`, with only the details that the file has a column for."""
    states = as_states(_columns_read(staff, columns), period)
    if checks.holds_changes(staff.table):
        return _changed_people(staff, states, columns)
    for state in states:
        if not state.get("tax_number"):
            state.pop("tax_number", None)  # A blank does not take away a number that is known.
    return [
        ListedPerson(state, left, state["row"] in staff.marked_as_left)
        for state, left in zip(states, columns.get("left", ()), strict=True)
    ]


def _changed_people(
    staff: StaffList, states: list[MemberState], columns: Columns
) -> list[ListedPerson]:
    """Return the rows of a file of changes, in which an empty cell changes nothing."""
    answers = zip(staff.table.rows, staff.table.values.get("declaration", ()), strict=False)
    rows_with_declaration = {row for row, answer in answers if answer}
    people = []
    for state, left, changed_on in zip(
        states, columns.get("left", ()), columns.get("changed_on", ()), strict=True
    ):
        details = without_blanks(state)
        if state["row"] not in rows_with_declaration:
            details.pop("declared", None)
        is_marked = state["row"] in staff.marked_as_left
        if is_marked and changed_on:
            people.append(ListedPerson(details, left=changed_on))
        else:
            people.append(ListedPerson(details, left, is_marked, changed_on))
    return people


def details_in(staff: StaffList, period: str) -> list[str]:
    """Return the details that the file has a column for."""
    keys = {*_columns_read(staff, staff.people)}
    if "salary" in keys and period:
        keys.add("income")
    return [key for key in DETAILS if key in keys]


def salary_period(contract: Contract, staff: StaffList) -> str:
    """Return the period that the file's salaries are for.

    A heading that differs from the first list's is believed. Otherwise the contract's period
    stands, since its plan may have overruled that same heading.
    """
    if staff.salary_period in ("", contract.list_period):
        return contract.salary_period
    return staff.salary_period


def _columns_read(staff: StaffList, columns: Columns) -> Columns:
    """Return the columns that the file has, and that were read strictly.

    Any other leaves a member's detail as it is. The name may come from its parts, and the birth
    date from a tax number.
    """
    read = staff.table.values
    present = {*read, "row", "sex"}
    if any(key in read for key in SCHEMA.names):
        present.add("name")
    if "tax_number" in read and "age" not in read:
        present.add("birth_date")
    return {key: column for key, column in columns.items() if _COLUMN_OF.get(key, key) in present}
