"""Proposes to undo a change of members, and says which changes may be undone."""

from core.garbage_collection import pause_garbage_collection
from core.messages import Conflict
from groups.contracts.changes import after_renewal
from groups.contracts.changes.final_checks import check_claims
from groups.contracts.cover import late_lists
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import FullList, Roster
from groups.models import Change, Event


@pause_garbage_collection()
def reversal(change: Change) -> Proposal:
    """Propose to undo a change, as if it had never been made.

    Later full lists still say what they said. Its part in next year is undone with it.
    """
    if Change.objects.filter(reverses=change).exists():
        raise Conflict("This change is already reversed.")
    events = Event.objects.filter(insured__contract=change.contract_id)
    undone = events.filter(change=change) | events.filter(restores=change)
    affected = sorted(set(undone.values_list("insured_id", flat=True)))
    roster = Roster(change.contract, affected)
    proposal = Proposal(roster, Change.Kind.REVERSAL, change.effective_on, reverses=change)
    for member in affected:
        proposal.add(member, NewEvent(Event.Kind.UNDO, change.effective_on, {}))
    late_lists.join_up_stays(proposal)
    late_lists.stop_at(proposal, _lists_after(change, roster.full_lists))
    proposal.price()
    carried = Change.objects.filter(carried_from=change, reversal=None).first()
    if carried:
        proposal.next_year = reversal(carried)
    else:
        after_renewal.carry(proposal)
    return check_claims(proposal)


def reversal_by_sales(change: Change) -> Proposal:
    """Propose to undo a change, if it is of a kind that sales may undo."""
    if not change.is_reversible:
        raise Conflict("This change cannot be reversed here.")
    return reversal(change)


def _lists_after(change: Change, full_lists: list[FullList]) -> list[FullList]:
    """Return the full lists that must still say what they said once the change is reversed."""
    if change.kind == Change.Kind.LIST:
        moment = (change.effective_on, change.pk)
        return [full_list for full_list in full_lists if full_list.moment > moment]
    if change.kind != Change.Kind.MEMBERS:
        return []
    if change.carried_from_id:  # It stopped at this year's lists, whenever they came.
        return full_lists
    return [full_list for full_list in full_lists if full_list.change_id > change.pk]
