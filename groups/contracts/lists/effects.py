"""What a full list, or a file of changes, does to a contract's members, and from which days."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from core.memory import without_collection
from core.messages import Message, Refusal, few
from groups.contracts import cautions, changes
from groups.contracts.cover import late_lists, matching, timeline
from groups.contracts.cover.proposals import Proposal, Row
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import DETAILS, State, is_listed, without
from groups.contracts.cover.steps import NewEvent
from groups.contracts.cover.timeline import ONE_DAY
from groups.contracts.lists import rows as list_rows
from groups.contracts.lists.rows import ListedPerson, Window
from groups.models import Change, Contract, Event
from groups.staff_fields import SCHEMA, needed_by
from groups.staff_list import StaffList

_UNKNOWN_LEAVER = (
    Message("This leaver matches no member."),
    Message("Check the staff number, the name and the birth date."),
)


class Doubt(NamedTuple):
    """A row that may be a member under another name or tax number, with the user's answer."""

    row: int
    listed: State
    member: State
    is_same: bool | None


@dataclass
class ListChange:
    proposal: Proposal
    doubts: list[Doubt] = field(default_factory=list)


@without_collection()
def propose(
    contract: Contract,
    staff: StaffList,
    *,
    effective: date,
    general_rise: bool = False,
    changes_only: bool = False,
    same_person: Mapping[int, bool] | None = None,
) -> ListChange:
    """Work out a file's effect. Rows that cannot be matched are added to its bad rows.

    Whoever is not in a full list leaves. A row that is skipped changes nothing: above all, its
    person does not become a leaver. `same_person` holds the answers to doubts, by row number.
    """
    reading = _Reading(contract, staff, effective, general_rise, changes_only)
    proposal = reading.proposal
    reading.match(same_person or {})
    reading.apply_rows()
    if not changes_only:
        reading.remove_absent()
        late_lists.stop_at(proposal, reading.later_lists)
    changes.finish(proposal)
    proposal.warnings[:0] = reading.warnings()
    if not changes_only:
        proposal.upheaval = cautions.upheaval(proposal)
    return ListChange(proposal, reading.doubts)


def check(staff: StaffList, proposal: Proposal, *, skip_bad_rows: bool) -> None:
    """Refuse a list that cannot be applied as it stands."""
    staff.check(skip_bad_rows=skip_bad_rows)
    if proposal.doubt:
        raise Refusal("%(cause)s", cause=proposal.doubt)
    changes.check_claims(proposal)


def report(staff: StaffList, rows: Sequence[State], faults: Mapping[int, matching.Fault]) -> None:
    """Add the rows that could not be matched to the list's bad rows."""
    problems = staff.findings.problems
    problems += [
        staff.table.problem(rows[i]["row"], "", rows[i].get("name") or "", *fault)
        for i, fault in faults.items()
    ]
    problems.sort(key=lambda problem: problem.row)


class _Reading:
    """One file set against one contract's members."""

    def __init__(
        self,
        contract: Contract,
        staff: StaffList,
        effective: date,
        general_rise: bool,
        changes_only: bool,
    ) -> None:
        self.staff, self.changes_only = staff, changes_only
        self.roster = roster = Roster(contract)
        self.period = list_rows.salary_period(contract, staff)
        kind = Change.Kind.MEMBERS if changes_only else Change.Kind.LIST
        self.proposal = Proposal(roster, kind, effective, general_rise)
        if changes_only:
            earlier = [each.day for each in roster.full_lists if each.day <= effective]
            self.later_lists = []
        else:
            self.proposal.listed_details = list_rows.details_in(staff, self.period)
            earlier = [each.day for each in roster.full_lists if each.day < effective]
            self.later_lists = [each for each in roster.full_lists if each.day > effective]
        self.window = Window(
            first=max(earlier, default=contract.start),
            day=effective,
            end=contract.end,
            next_list=self.later_lists[0].day if self.later_lists else None,
        )
        self.proposal.next_list = self.window.next_list
        self.known = roster.known_as(effective)
        self.matcher = changes.matcher_for(roster, self.known)
        self.staying: list[tuple[int | None, ListedPerson]] = []
        self.gone: list[tuple[int | None, ListedPerson]] = []
        self.unusable = [
            p.details for p in list_rows.people_in(staff, staff.set_aside, self.period)
        ]
        self.doubts: list[Doubt] = []
        self.reused_numbers: list[State] = []
        self.left_alone: list[State] = []
        self.dated_too_early: list[State] = []

    def match(self, answers: Mapping[int, bool]) -> None:
        """Sort the rows into those who stay and those who have gone, each with their member.

        Someone with both kinds of row was moved or hired again, and stays.
        """
        staying: list[ListedPerson] = []
        gone: list[ListedPerson] = []
        for person in list_rows.people_in(self.staff, self.staff.people, self.period):
            leaves_on = self.window.leaves_on(person)
            (gone if leaves_on and leaves_on <= self.window.day else staying).append(person)
        self._match_gone(gone, answers)
        self._match_staying(staying, answers)
        members = {member for member, _ in self.staying if member}
        newcomers = matching.Matcher(
            dict(enumerate((p.details for m, p in self.staying if not m), 1))
        )
        self.gone = [
            (member, person)
            for member, person in self.gone
            if member not in members
            and (member or not newcomers.match([person.details]).members[0])
        ]

    def apply_rows(self) -> None:
        rows = [
            row for member, person in self.staying if (row := self._staying_row(member, person))
        ]
        rows += [row for member, person in self.gone if (row := self._short_stay(member, person))]
        self.proposal.put(rows)
        joining = {step.member for step in self.proposal.steps if "active" in step.events[0].patch}
        for member, person in self.staying:
            if member and member not in joining:
                self._date_coming_leave(member, person)
        for member, person in self.gone:
            if member and member not in joining:
                self._date_past_leave(member, person)

    def remove_absent(self) -> None:
        """Make a leaver of each member whom no row is, or can be."""
        kept = {member for member, _ in (*self.staying, *self.gone)}
        kept.update(member for row in self.unusable for member in self.matcher.anyone_like(row))
        absent = [m for m, state in self.known.items() if is_listed(state) and m not in kept]
        for member in absent:
            if not self._is_left_alone(member):
                self.proposal.leave(member, self.window.day)
        nameless = [row["row"] for row in self.unusable if not matching.can_be_matched(row)]
        if absent and nameless:
            self.proposal.doubt = Message(
                "Rows %(rows)s do not say who they are, so the leavers cannot be told."
                " Correct those rows.",
                rows=few(nameless),
            )

    def warnings(self) -> list[Message]:
        listed = [member for member, _ in self.staying if member]
        return cautions.of_list(
            self.proposal,
            self.window,
            listed=listed,
            left_alone=self.left_alone,
            reused_numbers=self.reused_numbers,
            dated_too_early=self.dated_too_early,
            hired_after_term=[
                person.details
                for member, person in self.staying
                if not member and person.joined and person.joined > self.window.end
            ],
        )

    def _match_staying(self, people: list[ListedPerson], answers: Mapping[int, bool]) -> None:
        rows = [person.details for person in people]
        matches = self.matcher.match(rows, answers)
        leaving = {member for member, _ in self.gone}
        for i, holder in matches.reused_numbers.items():
            if i in matches.faults or holder in leaving:
                continue
            if self.changes_only:
                matches.faults[i] = matching.number_in_use(self.known[holder])
            elif i not in matches.doubts:
                self.reused_numbers.append(rows[i])
        self._check_newcomers(people, matches)
        self.staying = self._usable(people, matches, answers, ignored=())

    def _check_newcomers(self, people: list[ListedPerson], matches: matching.Matches) -> None:
        """In a file of changes, a row that is no member's must hold all that a joiner needs."""
        needed = needed_by(self.roster.contract.plan)
        for i, person in enumerate(people) if self.changes_only else ():
            details = person.details
            given: dict[str, object] = {
                "birth_date": details.get("birth_date") or details.get("age"),
                "sex": details.get("sex"),
            }
            if needed:
                given[needed] = details.get("income" if needed == "salary" else needed)
            lacking = [SCHEMA[key].label for key, value in given.items() if not value]
            if lacking and not matches.members[i]:
                cause = Message(
                    "This row matches no member, and a joiner needs: %(fields)s.", fields=lacking
                )
                matches.faults.setdefault(i, (cause, _UNKNOWN_LEAVER[1]))

    def _match_gone(self, people: list[ListedPerson], answers: Mapping[int, bool]) -> None:
        """A full list may carry years of former staff, whose faults are of no account."""
        people = sorted(people, key=lambda person: person.left or date.min, reverse=True)
        matches = self.matcher.match([person.details for person in people], answers)
        ignored = []
        for i, person in enumerate(people):
            is_newcomer = self.window.own_date(person.joined) is not None
            if self.changes_only and not (matches.members[i] or is_newcomer):
                matches.faults.setdefault(i, _UNKNOWN_LEAVER)
            elif not self.changes_only and not (
                i in matches.doubts and self._has_own_leave(person)
            ):
                ignored.append(i)
        self._check_newcomers(people, matches)
        self.gone = self._usable(people, matches, answers, set(ignored))

    def _usable(
        self,
        people: list[ListedPerson],
        matches: matching.Matches,
        answers: Mapping[int, bool],
        ignored: Collection[int],
    ) -> list[tuple[int | None, ListedPerson]]:
        """Report the faults and doubts but those `ignored`, and return the rows that have none."""
        rows = [person.details for person in people]
        faults = {i: fault for i, fault in matches.faults.items() if i not in ignored}
        report(self.staff, rows, faults)
        self.unusable += [rows[i] for i in faults]
        self.doubts += [
            Doubt(rows[i]["row"], rows[i], self.known[member], answers.get(rows[i]["row"]))
            for i, member in matches.doubts.items()
            if i not in ignored
        ]
        pairs = enumerate(zip(matches.members, people, strict=True))
        return [pair for i, pair in pairs if i not in matches.faults]

    def _staying_row(self, member: int | None, person: ListedPerson) -> Row | None:
        """Return what a row that has not left asks for, if it asks for anything."""
        window, details = self.window, person.details
        if member and is_listed(self.known[member]):
            own_day = window.own_date(person.changed_on)
            if own_day and not is_listed(self.roster.state_on(member, own_day)):
                own_day = None
            if person.changed_on and person.changed_on < window.first:
                self.dated_too_early.append(details)
            if window.next_list:
                details = self._without_single_changes(member, details)
            return Row(member, details, own_day or window.day, has_own_date=bool(own_day))
        if window.joins_later(person) or (member and self._is_left_alone(member)):
            return None
        own_day = self._joining_day(member, person)
        leaves_on = window.leaves_on(person)
        if member and not own_day and leaves_on and self._own_leaving_day(member):
            return None  # Their leaving is only put off; see `_date_coming_leave`.
        day = own_day or window.day
        if leaves_on and leaves_on <= day:
            return None
        if self.changes_only and person.joined and person.joined < window.first and not member:
            self.dated_too_early.append(details)
        return Row(member, details, day, bool(own_day), leaves_on)

    def _short_stay(self, member: int | None, person: ListedPerson) -> Row | None:
        """Return the row of someone who both came and went since the previous list."""
        day, leaves_on = self._joining_day(member, person), self.window.leaves_on(person)
        if not (day and leaves_on and day < leaves_on and self._has_own_leave(person)):
            return None
        if member and is_listed(self.roster.state_on(member, leaves_on - ONE_DAY)):
            return None
        return Row(member, person.details, day, True, leaves_on)

    def _joining_day(self, member: int | None, person: ListedPerson) -> date | None:
        """Return the row's own joining date, unless that is of a stay that has since ended."""
        day = self.window.own_date(person.joined) or self.window.own_date(person.changed_on)
        if day and member:
            left_on = timeline.last_leaving(self.roster.events[member], self.window.day)
            if left_on and day < left_on:
                return None
        return day

    def _date_coming_leave(self, member: int, person: ListedPerson) -> None:
        """Record, move or withdraw the leaving date of someone who is there on the list's day."""
        window, wanted = self.window, self.window.leaves_on(person)
        if not (wanted or len(self.roster.events[member]) > 1):
            return
        events = self.proposal.events_of(member)
        if not is_listed(self.known[member]):
            ended = self._own_leaving_day(member)
            if wanted and ended and not window.next_list and not self._joining_day(member, person):
                self._put_off_leaving(member, ended, wanted)
                return
            if not (wanted and is_listed(timeline.state_on(events, wanted))):
                return
        start = window.day if is_listed(self.known[member]) else wanted or window.day
        planned = timeline.next_leaving(events, start)
        if wanted and (planned is None or wanted < planned):
            if not self._is_left_alone(member, coming_only=True):
                self.proposal.leave(member, wanted, has_own_date=True)
            return
        is_moved = planned != wanted and not window.next_list
        if planned and is_moved and (wanted or self._withdraws_notice(member, planned)):
            self._put_off_leaving(member, planned, wanted)

    def _date_past_leave(self, member: int, person: ListedPerson) -> None:
        """Record or correct the leaving date of someone who has gone by the list's day."""
        window, events = self.window, self.roster.events[member]
        wanted, is_own = window.leaves_on(person), self._has_own_leave(person)
        assert wanted
        if is_listed(timeline.state_on(events, wanted)):
            if self._is_left_alone(member):
                return
            self.proposal.leave(member, wanted, has_own_date=is_own)
            if not is_own and not person.is_marked:
                self.dated_too_early.append(person.details)
        elif is_own and not window.next_list:
            ended = timeline.last_leaving(events, wanted)
            if ended and window.first <= ended < wanted:
                self._put_off_leaving(member, ended, wanted)
        is_back = is_listed(timeline.state_on(self.proposal.events_of(member), window.day))
        if is_back and not self.changes_only and not self._is_left_alone(member):
            self.proposal.leave(member, window.day)

    def _put_off_leaving(self, member: int, planned: date, wanted: date | None) -> None:
        """Cancel the leaving on `planned`, and record it on `wanted` if there is one."""
        was_held = bool(self.roster.state_on(member, planned).get("held"))
        staying: State = {"active": True, "held": was_held}
        self.proposal.add(member, NewEvent(Event.Kind.REDATE, planned, staying, True))
        if wanted:
            self.proposal.add(member, NewEvent(Event.Kind.REDATE, wanted, {"active": False}, True))

    def _withdraws_notice(self, member: int, planned: date) -> bool:
        """Whether a leaving date that an earlier full list gave is no longer in this one."""
        if self.changes_only or "left" not in self.staff.table.values:
            return False
        lists = {each.change_id for each in self.roster.full_lists}
        deciding = self._last_word_on(member, planned)
        return bool(deciding and deciding.has_own_date and deciding.change_id in lists)

    def _own_leaving_day(self, member: int) -> date | None:
        """Return the day since the previous list on which they left by a date of their own."""
        ended = timeline.last_leaving(self.roster.events[member], self.window.day)
        if ended is None or ended < self.window.first:
            return None
        deciding = self._last_word_on(member, ended)
        return ended if deciding and deciding.has_own_date else None

    def _last_word_on(self, member: int, day: date) -> timeline.MemberEvent | None:
        """Return the event that settles whether the member joins or leaves on that day."""
        events = timeline.in_order(self.roster.events[member])
        return next(
            (e for e in reversed(events) if e.effective == day and "active" in e.patch), None
        )

    def _has_own_leave(self, person: ListedPerson) -> bool:
        return not person.is_marked and self.window.own_date(person.left) is not None

    def _is_left_alone(self, member: int, *, coming_only: bool = False) -> bool:
        """Whether this is a late list that must not move the member's joining or leaving."""
        day, next_list = self.window.day, self.window.next_list
        if next_list is None:
            return False
        if coming_only:
            is_alone = late_lists.has_own_date_between(self.roster, member, day, next_list)
        else:
            is_alone = late_lists.keeps_own_dates(self.roster, member, day, next_list)
        if is_alone and self.known[member] not in self.left_alone:
            self.left_alone.append(self.known[member])
        return is_alone

    def _without_single_changes(self, member: int, details: State) -> State:
        """Return a late list's details, less those that a single change has set meanwhile."""
        events = late_lists.unconfirmed_events(self.roster, member, self.window.day)
        changed = {key for event in events if "active" not in event.patch for key in event.patch}
        return without(details, changed.intersection(DETAILS))
