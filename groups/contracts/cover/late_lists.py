"""A full list says who is covered until the next one, in whatever order the two arrive."""

from collections.abc import Sequence
from datetime import date

from groups.contracts.cover import admission, timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import FullList, Roster
from groups.contracts.cover.state import (
    ACCEPTANCE,
    DETAILS,
    MemberState,
    difference,
    is_complete,
    is_listed,
    only,
    without,
)
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Event


def stop_at(proposal: Proposal, later_lists: Sequence[FullList]) -> None:
    """Add the events that put back what each of those lists said, where the proposal moves it."""
    for step in proposal.steps if later_lists else ():
        old_events = proposal.roster.events[step.member] if step.member else []
        for full_list in later_lists:
            said = _state_after(old_events, full_list[:2])
            now = _state_after(step.timeline(), full_list[:2])
            if patch := _restoring(proposal, said, now, full_list):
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
            was, now = _state_before(old_events, event), _state_before(step.timeline(), event)
            if is_listed(now) and is_complete(was) and not is_listed(was):
                joined = _state_after(step.timeline(), (event.effective, event.change_id))
                patch = difference(joined, _going_on(proposal, now, joined, event))
                if patch:
                    kind = Event.Kind.RESTORE
                    step.events.append(
                        NewEvent(kind, event.effective, patch, False, event.change_id)
                    )


def _going_on(
    proposal: Proposal, before: MemberState, joined: MemberState, event: MemberEvent
) -> MemberState:
    """Return the state that a returner's details would have given a member who never left."""
    state = without(joined, (*ACCEPTANCE, "held")) | only(before, (*ACCEPTANCE, "held"))
    [terms] = admission.admit(
        proposal.contract,
        [(before, state)],
        [{}],
        days=[event.effective],
        general_rise=proposal.roster.is_general_rise(event.change_id),
    )
    return state | terms


def _state_before(events: Sequence[MemberEvent], event: MemberEvent) -> MemberState:
    return _state_after(events, (event.effective, event.change_id - 1))


def unconfirmed_events(roster: Roster, member: int, day: date) -> list[MemberEvent]:
    """Return the events with dates of their own, up to the day, that no list has come after.

    A late list of that day was written without knowing of them, and so leaves them alone.
    """
    own = [e for e in roster.events[member] if e.has_own_date and e.effective <= day]
    in_time = _lists_in_time(roster.full_lists) if own else []
    return [
        event
        for event in own
        if not any(
            event.effective <= each.day <= day and each.change_id > event.change_id
            for each in in_time
        )
    ]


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
    return [
        each
        for each in full_lists
        if not any(o.day > each.day and o.change_id < each.change_id for o in full_lists)
    ]


def _state_after(events: Sequence[MemberEvent], moment: tuple[date, int]) -> MemberState:
    """Return the state that a change of this day and id left, without later ones of that day."""
    so_far = [event for event in events if (event.effective, event.change_id) <= moment]
    return timeline.state_on(so_far, moment[0])


def _restoring(
    proposal: Proposal, said: MemberState, now: MemberState, full_list: FullList
) -> MemberState:
    """Return the patch that makes a state agree with a list, in the details that the list had."""
    if not (said.get("active") and is_complete(said)):
        return {"active": False} if now.get("active") and is_complete(now) else {}
    rejoining: MemberState = {}
    if not (now.get("active") and is_complete(now)):
        rejoining = {"active": True, "held": bool(said.get("held"))}
    moved = without(difference(now, said), ("active", "held", "cancelled"))
    if not is_complete(now):
        return without(said, ["cancelled"]) | rejoining
    details = moved.keys() & set(DETAILS)
    listed = details.intersection(full_list.details)
    if not listed:
        return rejoining
    if listed == details:
        return moved | rejoining

    # The list has no column for some of what moved, so that stays, and the rest is priced again.
    state = now | only(moved, listed)
    state |= admission.derive(proposal.contract, [state])[0]
    if (state["base"], state.get("declared")) == (said["base"], said.get("declared")):
        state |= without(moved, (*DETAILS, "years", "base", "group"))
    else:
        [terms] = admission.admit(
            proposal.contract,
            [(now | {"active": True}, state)],
            [{}],
            days=[full_list.day],
            general_rise=False,
        )
        state |= terms
    return difference(now, state) | rejoining
