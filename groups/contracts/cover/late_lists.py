"""A full list says who is covered until the next one, in whatever order the two arrive.

An event holds until another overrides it, so October's list, sent after November's, would hold to
the year's end. To stop it, it also gets restoring events, which put back from November's day what
November's list said. They stand for as long as both lists do.
"""

from collections.abc import Sequence
from datetime import date

from groups.contracts.cover import joiners_and_rises, timeline
from groups.contracts.cover.joiners_and_rises import Application
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import FullList, Roster
from groups.contracts.cover.state import (
    ACCEPTANCE,
    DETAILS,
    difference,
    is_complete,
    is_listed,
    only,
    without,
)
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Contract, Event
from groups.models.member_state import MemberState

Moment = tuple[date, int]
"""A place among events: a day, and the id of a change on that day."""


def stop_at(proposal: Proposal, later_lists: Sequence[FullList]) -> None:
    """Add the events that put back what each of those lists said, where the proposal moves it."""
    if not later_lists:
        return
    for step in proposal.steps:
        old_events = proposal.roster.events[step.member] if step.member else []
        for full_list in later_lists:
            as_listed = _state_after(old_events, full_list.moment)
            as_proposed = _state_after(step.timeline(), full_list.moment)
            if patch := _restoring_patch(proposal.contract, as_listed, as_proposed, full_list):
                step.events.append(
                    NewEvent(Event.Kind.RESTORE, full_list.day, patch, restores=full_list.change_id)
                )


def join_up_stays(proposal: Proposal) -> None:
    """Where a leaving is undone, make the return that followed it no new start.

    The member then keeps their decisions and waits on their referrals, as if they had never left.
    """
    for step in proposal.steps:
        if not step.member or step.kind not in (Event.Kind.UNDO, Event.Kind.REDATE):
            continue
        old_events = timeline.in_order(proposal.roster.events[step.member])
        for event in old_events:
            is_joining = event.patch.get("active") and is_complete(event.patch)
            if not is_joining or event not in step.stored:
                continue
            old_state = _state_before(old_events, event)
            was_return = is_complete(old_state) and not is_listed(old_state)
            if was_return and (patch := _unbroken_stay_patch(proposal, step.timeline(), event)):
                step.events.append(
                    NewEvent(Event.Kind.RESTORE, event.effective, patch, restores=event.change_id)
                )


def unconfirmed_events(roster: Roster, member: int, day: date) -> list[MemberEvent]:
    """Return the events with dates of their own, up to the day, that no list has come after.

    A late list of that day was written without knowing of them, and so leaves them alone.
    """
    dated = [
        event for event in roster.events[member] if event.has_own_date and event.effective <= day
    ]
    if not dated:
        return []
    lists_in_time = _lists_in_time(roster.full_lists)

    def is_confirmed(event: MemberEvent) -> bool:
        return any(
            event.effective <= full_list.day <= day and full_list.change_id > event.change_id
            for full_list in lists_in_time
        )

    return [event for event in dated if not is_confirmed(event)]


def has_own_date_between(roster: Roster, member: int, first: date, last: date) -> bool:
    """Whether the member joins or leaves on a date of their own, strictly between two days."""
    return any(
        event.has_own_date and "active" in event.patch and first < event.effective < last
        for event in roster.events[member]
    )


def keeps_own_dates(roster: Roster, member: int, day: date, next_list: date) -> bool:
    """Whether a late list that disagrees on someone's membership must leave it as it is.

    It must if they join or leave on a date of their own before the next list; or if they have
    done so already, and the next list bears that out.
    """
    if has_own_date_between(roster, member, day, next_list):
        return True
    if not any("active" in event.patch for event in unconfirmed_events(roster, member, day)):
        return False
    return is_listed(roster.state_on(member, day)) == is_listed(roster.state_on(member, next_list))


def _lists_in_time(full_lists: Sequence[FullList]) -> list[FullList]:
    """Return the lists that came before any list with a later date."""

    def is_late(full_list: FullList) -> bool:
        return any(
            other.day > full_list.day and other.change_id < full_list.change_id
            for other in full_lists
        )

    return [full_list for full_list in full_lists if not is_late(full_list)]


def _state_after(events: Sequence[MemberEvent], moment: Moment) -> MemberState:
    """Return the state that a change left, without the later changes of the same day."""
    day, _ = moment
    so_far = [event for event in events if (event.effective, event.change_id) <= moment]
    return timeline.state_on(so_far, day)


def _state_before(events: Sequence[MemberEvent], event: MemberEvent) -> MemberState:
    """Return the state that the event's change found."""
    return _state_after(events, (event.effective, event.change_id - 1))


def _unbroken_stay_patch(
    proposal: Proposal, events: Sequence[MemberEvent], rejoining: MemberEvent
) -> MemberState:
    """Return the patch that makes a return a mere change of details, if they did not leave."""
    before = _state_before(events, rejoining)
    if not is_listed(before):
        return {}
    as_returner = _state_after(events, (rejoining.effective, rejoining.change_id))
    kept = (*ACCEPTANCE, "held")
    as_member = without(as_returner, kept) | only(before, kept)
    [terms] = joiners_and_rises.admit(
        proposal.contract,
        [Application(before, as_member, rejoining.effective)],
        general_rise=proposal.roster.is_general_rise(rejoining.change_id),
    )
    return difference(as_returner, as_member | terms)


def _restoring_patch(
    contract: Contract, as_listed: MemberState, as_proposed: MemberState, full_list: FullList
) -> MemberState:
    """Return the patch that makes a state agree with a list, in the details that the list had."""
    is_member = as_proposed.get("active") and is_complete(as_proposed)
    if not (as_listed.get("active") and is_complete(as_listed)):
        return {"active": False} if is_member else {}
    rejoining: MemberState = {}
    if not is_member:
        rejoining = {"active": True, "held": bool(as_listed.get("held"))}
    if not is_complete(as_proposed):
        return without(as_listed, ["cancelled"]) | rejoining
    return _restored_details(contract, as_listed, as_proposed, full_list) | rejoining


def _restored_details(
    contract: Contract, as_listed: MemberState, as_proposed: MemberState, full_list: FullList
) -> MemberState:
    """Return the patch that puts back the list's details, with the terms that go with them."""
    undoing = without(difference(as_proposed, as_listed), ("active", "held", "cancelled"))
    moved_details = undoing.keys() & set(DETAILS)
    listed_details = moved_details.intersection(full_list.details)
    if not listed_details:
        return {}
    if listed_details == moved_details:
        return undoing

    # The list has no column for some of what moved, so that stays, and the rest is priced again.
    state = as_proposed | only(undoing, listed_details)
    state |= joiners_and_rises.rating_factors(contract, [state])[0]
    if state["base"] == as_listed["base"] and state.get("declared") == as_listed.get("declared"):
        state |= without(undoing, (*DETAILS, "years", "base", "group"))
    else:
        application = Application(as_proposed | {"active": True}, state, full_list.day)
        state |= joiners_and_rises.admit(contract, [application])[0]
    return difference(as_proposed, state)
