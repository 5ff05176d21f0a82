"""Turns a file's rows into joinings, leavings and changes, each on its own day.

docs/reference/members.md has these rules, with examples.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date

from core.people import tax_numbers
from groups.contracts.cover import late_lists, timeline
from groups.contracts.cover.proposals import MemberRow, Proposal
from groups.contracts.cover.state import DETAILS, is_listed, without
from groups.contracts.cover.timeline import ONE_DAY, MemberEvent
from groups.contracts.lists.classification import ClassifiedRows
from groups.contracts.lists.rows import ListedPerson, Window
from groups.contracts.lists.warnings import Remark
from groups.models.member_state import MemberState


class RowDater:
    """Adds to the proposal what the rows ask for. `remarks` gathers whom to warn of, and why."""

    def __init__(
        self, proposal: Proposal, known: Mapping[int, MemberState], window: Window
    ) -> None:
        self.proposal = proposal
        self.roster = proposal.roster
        self.known = known
        self.window = window
        self.remarks: dict[Remark, list[MemberState]] = defaultdict(list)

    def add_rows(self, rows: ClassifiedRows) -> None:
        """Add the joiners and changed details, and then the leaving dates of everyone else."""
        member_rows = [self._staying_row(member, person) for member, person in rows.staying]
        member_rows += [self._short_stay(member, person) for member, person in rows.gone]
        self.proposal.put([row for row in member_rows if row])
        joining = {step.member for step in self.proposal.steps if "active" in step.events[0].patch}
        for member, person in rows.staying:
            if member and member not in joining:
                self._date_coming_leaving(member, person)
        for member, person in rows.gone:
            if member and member not in joining:
                self._date_past_leaving(member, person)
        if self.window.is_changes_only:
            changed = {step.member for step in self.proposal.steps}
            self.remarks[Remark.NOTHING_NEW] = [
                self.known[member] for member, _ in rows.staying if member and member not in changed
            ]

    def remove_absent(self, member: int) -> None:
        """Make a leaver of a member who is not in a full list."""
        if not self._is_left_alone(member):
            self._leave(member, self.window.day, has_own_date=False)

    def _leave(self, member: int, day: date, *, has_own_date: bool) -> None:
        """Record a leaving, and any return that is already known.

        A new hire date can come before the news of the leaving. It changed nothing then, since the
        person was a member, and this leaving makes it the day of their return.
        """
        self.proposal.leave(member, day, has_own_date=has_own_date)
        window = self.window
        old_events = self.roster.events[member]
        away_on = day if window.is_changes_only else window.day
        for hired in sorted(_later_hire_dates(old_events)):
            if not away_on < hired <= window.last:
                continue
            was_member = is_listed(timeline.state_on(old_events, hired))
            is_member = is_listed(timeline.state_on(self.proposal.events_of(member), hired))
            if was_member and not is_member:
                self.proposal.put_off_leaving(member, hired, None)
                return

    def _staying_row(self, member: int | None, person: ListedPerson) -> MemberRow | None:
        """Return what the row of someone who has not left asks for, if it asks for anything."""
        if member and is_listed(self.known[member]):
            return self._change_of_details(member, person)
        window = self.window
        if window.joins_later(person):
            if not member and person.joined and person.joined > window.end:
                self.remarks[Remark.HIRED_AFTER_TERM].append(person.details)
            return None
        if member and (
            self._leaving_that_never_happened(member, person) or self._is_left_alone(member)
        ):
            return None
        own_day = self._joining_day(member, person)
        day = own_day or window.day
        leaves_on = window.leaves_on(person)
        if leaves_on and leaves_on <= day:
            return None
        if not member and person.joined and self.roster.contract.start < person.joined < day:
            self.remarks[Remark.DATED_TOO_EARLY].append(person.details)
        return MemberRow(member, person.details, day, bool(own_day), leaves_on)

    def _change_of_details(self, member: int, person: ListedPerson) -> MemberRow:
        """Return the row of a present member, less any detail that this file may not change."""
        window = self.window
        details = person.details
        state = self.known[member]
        own_day = window.own_date(person.changed_on)
        if own_day and not is_listed(self.roster.state_on(member, own_day)):
            own_day = None
        if person.changed_on and not own_day:
            self.remarks[Remark.DATED_TOO_EARLY].append(details)
        if _is_mistyped(details.get("tax_number"), known=state.get("tax_number")):
            self.remarks[Remark.MISTYPED_TAX_NUMBER].append(details)
            details = without(details, ["tax_number"])
        if details.get("joined") != state.get("joined") and self._is_new_hire_date(member, person):
            self.remarks[Remark.HIRE_DATE_MOVED].append(details)
        if window.next_list:
            details = self._without_single_changes(member, details)
        return MemberRow(member, details, own_day or window.day, has_own_date=bool(own_day))

    def _is_new_hire_date(self, member: int, person: ListedPerson) -> bool:
        """Whether the row's joining date and the member's differ, and either is in the term."""
        since = timeline.last_joining(self.roster.events[member], self.window.day)
        start = self.roster.contract.start
        joined = person.joined
        return bool(since and joined and joined != since and max(since, joined) > start)

    def _short_stay(self, member: int | None, person: ListedPerson) -> MemberRow | None:
        """Return the row of someone who both came and went since the previous list."""
        day = self._joining_day(member, person)
        leaves_on = self.window.leaves_on(person)
        if not (day and leaves_on and day < leaves_on and self.window.has_own_leaving(person)):
            return None
        if member and is_listed(self.roster.state_on(member, leaves_on - ONE_DAY)):
            return None
        return MemberRow(member, person.details, day, True, leaves_on)

    def _joining_day(self, member: int | None, person: ListedPerson) -> date | None:
        """Return the row's own joining date, unless that is of a stay that has since ended."""
        day = self.window.own_date(person.joined) or self.window.own_date(person.changed_on)
        if day and member:
            left_on = timeline.last_leaving(self.roster.events[member], self.window.day)
            if left_on and day < left_on:
                return None
        return day

    def _leaving_that_never_happened(self, member: int, person: ListedPerson) -> date | None:
        """Return the day of a leaving since the previous list that this row shows did not happen.

        The row does if it has a later leaving date; or none, where a list had only given notice,
        and the hire date is still that of the old stay.
        """
        left_on = timeline.last_leaving(self.roster.events[member], self.window.day)
        if left_on is None or left_on < self.window.first or self._joining_day(member, person):
            return None
        leaving = self._leaving_event(member, left_on)
        if not leaving.has_own_date:
            return None
        if self.window.leaves_on(person):
            return None if self._is_left_alone(member) else left_on
        is_old_stay = person.joined and person.joined < left_on
        is_withdrawn = self.window.can_withdraw and self._is_notice(leaving)
        return left_on if is_old_stay and is_withdrawn else None

    def _date_coming_leaving(self, member: int, person: ListedPerson) -> None:
        """Record, move or withdraw the leaving date of someone who has not gone."""
        window = self.window
        leaves_on = self.window.leaves_on(person)
        if not leaves_on and len(self.roster.events[member]) <= 1:
            return  # With only their joining, they have no leaving to withdraw.
        events = self.proposal.events_of(member)
        if not is_listed(self.known[member]):
            if left_on := self._leaving_that_never_happened(member, person):
                self.proposal.put_off_leaving(member, left_on, leaves_on)
                self.remarks[Remark.NEVER_LEFT].append(person.details)
            elif leaves_on and is_listed(timeline.state_on(events, leaves_on)):
                self._leave_ahead(member, leaves_on)
            return
        planned = timeline.next_leaving(events, window.day)
        if leaves_on and (planned is None or leaves_on < planned):
            self._leave_ahead(member, leaves_on)
        elif planned and planned != leaves_on and self._may_move(member, planned, leaves_on):
            self.proposal.put_off_leaving(member, planned, leaves_on)

    def _leave_ahead(self, member: int, day: date) -> None:
        """Record a coming leaving, unless this list is late and they have a date of their own."""
        next_list = self.window.next_list
        if next_list and late_lists.has_own_date_between(
            self.roster, member, self.window.day, next_list
        ):
            self.remarks[Remark.LEFT_ALONE].append(self.known[member])
        else:
            self.proposal.leave(member, day, has_own_date=True)

    def _may_move(self, member: int, planned: date, leaves_on: date | None) -> bool:
        """Whether this file may put off a leaving that is still ahead, or withdraw it."""
        window = self.window
        is_notice = self._is_notice(self._leaving_event(member, planned))
        if window.next_list:
            return is_notice and window.can_withdraw and planned < window.next_list
        return bool(leaves_on) or (is_notice and window.can_withdraw)

    def _date_past_leaving(self, member: int, person: ListedPerson) -> None:
        """Record or correct the leaving date of someone who has gone by the list's day."""
        window = self.window
        events = self.roster.events[member]
        leaves_on = window.leaves_on(person)
        assert leaves_on
        has_own_date = window.has_own_leaving(person)
        recorded = timeline.last_leaving(events, leaves_on)
        left_later = recorded is not None and window.first <= recorded < leaves_on
        if is_listed(timeline.state_on(events, leaves_on)):
            # The leaving is news, or is earlier than the one recorded.
            if self._is_left_alone(member):
                return
            self._leave(member, leaves_on, has_own_date=has_own_date)
            if not has_own_date and not person.is_marked:
                self.remarks[Remark.DATED_TOO_EARLY].append(person.details)
        elif recorded and left_later and has_own_date and not window.next_list:
            self.proposal.put_off_leaving(member, recorded, leaves_on)
        elif window.is_changes_only and person.left and recorded != person.left + ONE_DAY:
            self.remarks[Remark.LEFT_ALONE].append(person.details)
        # A full list also ends any later stay that would have them back by its day.
        is_back = is_listed(timeline.state_on(self.proposal.events_of(member), window.day))
        if is_back and not window.is_changes_only:
            self.remove_absent(member)

    def _is_notice(self, leaving: MemberEvent) -> bool:
        """Whether the leaving is a notice: a full list up to this one gave it in advance."""
        return leaving.has_own_date and any(
            full_list.change_id == leaving.change_id
            and full_list.day <= self.window.day
            and full_list.day < leaving.effective
            for full_list in self.roster.full_lists
        )

    def _leaving_event(self, member: int, day: date) -> MemberEvent:
        """Return the event that settles that the member leaves on that day."""
        events = timeline.in_order(self.proposal.events_of(member))
        so_far = [event for event in events if event.effective <= day and "active" in event.patch]
        return so_far[-1]

    def _is_left_alone(self, member: int) -> bool:
        """Whether this is a late list that must not move the member's joining or leaving.

        If so, the user is told.
        """
        day = self.window.day
        next_list = self.window.next_list
        if not (next_list and late_lists.keeps_own_dates(self.roster, member, day, next_list)):
            return False
        if self.known[member] not in self.remarks[Remark.LEFT_ALONE]:
            self.remarks[Remark.LEFT_ALONE].append(self.known[member])
        return True

    def _without_single_changes(self, member: int, details: MemberState) -> MemberState:
        """Return a late list's details, less those that a single change has set meanwhile."""
        events = late_lists.unconfirmed_events(self.roster, member, self.window.day)
        changed: set[str] = set()
        for event in events:
            if "active" not in event.patch:
                changed.update(event.patch)
        return without(details, changed.intersection(DETAILS))


def _is_mistyped(tax_number: str | None, *, known: str | None) -> bool:
    """Whether a row's tax number fails its check, where the member's known one passes."""
    if not tax_number or not known or tax_number == known:
        return False
    return tax_numbers.is_valid(known) and not tax_numbers.is_valid(tax_number)


def _later_hire_dates(events: list[MemberEvent]) -> Iterator[date]:
    """Yield full_list past joining date that a row gave for someone who was already a member."""
    for event in events:
        joined = event.patch.get("joined")
        is_from_a_row = "active" not in event.patch and event.made_by == event.change_id
        if joined and is_from_a_row and date.fromisoformat(joined) <= event.effective:
            yield date.fromisoformat(joined)
