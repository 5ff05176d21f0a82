"""Sorts a file's rows into those who stay and those who have gone, each with their member."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from core.messages import Message
from groups.census.reading.fields import SCHEMA, needed_by
from groups.census.reading.staff_list import StaffList
from groups.contracts.changes import typed_changes
from groups.contracts.cover import matching, timeline
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import is_listed
from groups.contracts.lists import rows as list_rows
from groups.contracts.lists.rows import ListedPerson, Window
from groups.models.member_state import MemberState

Matched = tuple[int | None, ListedPerson]
"""A row with its member, or None for a newcomer."""

_CHECK_WHO = Message("Check the staff number, the name and the birth date.")


class DoubtfulMatch(NamedTuple):
    """A row that may be a member under other details, with the user's answer."""

    row: int
    listed: MemberState
    member: MemberState
    is_same: bool | None


@dataclass
class ClassifiedRows:
    """A file's rows, by whether the person is still employed on its day."""

    staying: list[Matched] = field(default_factory=list)
    gone: list[Matched] = field(default_factory=list)
    unusable: list[MemberState] = field(default_factory=list)
    """The bad rows, and those that the user left out."""
    doubts: list[DoubtfulMatch] = field(default_factory=list)
    reused_numbers: list[MemberState] = field(default_factory=list)
    """The newcomers who have the staff number of a member who leaves by this list."""
    mentioned: set[int | None] = field(default_factory=set)
    """The members whom any row is, or could be."""


def report_faults(
    staff: StaffList, rows: Sequence[MemberState], faults: Mapping[int, matching.Fault]
) -> None:
    """Add the rows that could not be matched to the list's bad rows."""
    problems = staff.findings.problems
    problems += [
        staff.table.problem(rows[position]["row"], "", rows[position].get("name") or "", *fault)
        for position, fault in faults.items()
    ]
    problems.sort(key=lambda problem: problem.row)


class RowClassifier:
    """Matches a file's rows to a contract's members, and adds those that fail to its bad rows.

    `known` is each member's state on the file's day, and `answers` settles doubts by row.
    """

    def __init__(
        self,
        staff: StaffList,
        roster: Roster,
        known: Mapping[int, MemberState],
        window: Window,
        answers: Mapping[int, bool],
    ) -> None:
        self.staff = staff
        self.roster = roster
        self.known = known
        self.window = window
        self.answers = answers
        self.matcher = typed_changes.matcher_for(roster, known)
        self.result = ClassifiedRows()

    def classify(self, salary_period: str) -> ClassifiedRows:
        """Match every row. Someone with both kinds of row was moved or hired again, and stays."""
        staff = self.staff
        result = self.result
        set_aside = list_rows.people_in(staff, staff.set_aside, salary_period)
        result.unusable = [person.details for person in set_aside]
        staying: list[ListedPerson] = []
        gone: list[ListedPerson] = []
        for person in list_rows.people_in(staff, staff.people, salary_period):
            leaves_on = self.window.leaves_on(person)
            if leaves_on and leaves_on <= self.window.day:
                gone.append(person)
            else:
                staying.append(person)
        result.gone = self._match_gone(gone)
        result.staying = self._match_staying(staying)
        result.gone = self._without_those_staying(result.gone)
        result.mentioned = {member for member, _ in (*result.staying, *result.gone)}
        for row in result.unusable:
            result.mentioned |= self.matcher.anyone_like(row)
        return result

    def _match_staying(self, people: list[ListedPerson]) -> list[Matched]:
        """Match the rows of those who are still employed.

        A newcomer may have the staff number of a member who is not in a full list, and so leaves.
        In a file of changes the holder must have a leaver's row.
        """
        matches = self.matcher.match([person.details for person in people], self.answers)
        leaving = {member for member, _ in self.result.gone}
        for position, holder in matches.reused_numbers.items():
            if position in matches.faults or holder in leaving:
                continue
            if self.window.is_changes_only:
                matches.faults[position] = matching.number_in_use(self.known[holder])
            elif position not in matches.doubts:
                self.result.reused_numbers.append(people[position].details)
        if self.window.is_changes_only:
            self._check_newcomers(people, matches)
        return self._usable(people, matches, ignored=())

    def _match_gone(self, people: list[ListedPerson]) -> list[Matched]:
        """Match the rows of those who have left. Of a person's several stays, the latest counts."""
        people = sorted(people, key=lambda person: person.left or date.min, reverse=True)
        matches = self.matcher.match([person.details for person in people], self.answers)
        if self.window.is_changes_only:
            self._check_leavers(people, matches)
            self._check_newcomers(people, matches)
            return self._usable(people, matches, ignored=())
        # A full list may carry years of former staff, whose faults are of no account.
        ignored = {
            position
            for position, person in enumerate(people)
            if position not in matches.doubts or not self.window.has_own_leaving(person)
        }
        return self._usable(people, matches, ignored)

    def _without_those_staying(self, gone: list[Matched]) -> list[Matched]:
        """Return the rows of those who have gone, less the people who have a staying row too."""
        if not gone:
            return []
        members = {member for member, _ in self.result.staying if member}
        newcomers = [person.details for member, person in self.result.staying if not member]
        among_newcomers = matching.Matcher(dict(enumerate(newcomers, 1)))

        def is_staying(member: int | None, person: ListedPerson) -> bool:
            if member:
                return member in members
            return among_newcomers.match([person.details]).members[0] is not None

        return [(member, person) for member, person in gone if not is_staying(member, person)]

    def _check_leavers(self, people: list[ListedPerson], matches: matching.Matches) -> None:
        """Find the leavers in a file of changes who were not members by their last day."""
        for position, (member, person) in enumerate(zip(matches.members, people, strict=True)):
            if member is None:
                if not self.window.own_date(person.joined):
                    cause = Message("This leaver matches no member.")
                    matches.faults.setdefault(position, (cause, _CHECK_WHO))
            elif person.left and is_listed(self.known[member]):
                since = timeline.last_joining(self.roster.events[member], self.window.day)
                if since and since > max(person.left, self.roster.contract.start):
                    cause = Message("This member joined after that day, on %(day)s.", day=since)
                    matches.faults.setdefault(position, (cause, _CHECK_WHO))

    def _check_newcomers(self, people: list[ListedPerson], matches: matching.Matches) -> None:
        """Find the rows in a file of changes that are no member's, and lack what a joiner needs."""
        needed = needed_by(self.roster.contract.plan)
        for position, person in enumerate(people):
            details = person.details
            values: dict[str, object] = {
                "birth_date": details.get("birth_date") or details.get("age"),
                "sex": details.get("sex"),
            }
            if needed:
                values[needed] = details.get("income" if needed == "salary" else needed)
            lacking = [SCHEMA[key].label for key, value in values.items() if not value]
            member = matches.members[position]
            if lacking and not (member and "sex" in self.known[member]):
                cause = Message(
                    "This row matches no member, and a joiner needs: %(fields)s.", fields=lacking
                )
                matches.faults.setdefault(position, (cause, _CHECK_WHO))

    def _usable(
        self, people: list[ListedPerson], matches: matching.Matches, ignored: Collection[int]
    ) -> list[Matched]:
        """Report the faults and doubts, except those `ignored`. Return the rows with no fault."""
        rows = [person.details for person in people]
        faults = {
            position: fault for position, fault in matches.faults.items() if position not in ignored
        }
        report_faults(self.staff, rows, faults)
        self.result.unusable += [rows[position] for position in faults]
        for position, member in matches.doubts.items():
            if position not in ignored:
                row = rows[position]["row"]
                doubt = DoubtfulMatch(
                    row, rows[position], self.known[member], self.answers.get(row)
                )
                self.result.doubts.append(doubt)
                if doubt.is_same is None:
                    self.result.unusable.append(self.known[member] | {"row": row})
        return [
            (matches.members[position], person)
            for position, person in enumerate(people)
            if position not in matches.faults
        ]
