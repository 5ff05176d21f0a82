"""Proposes the cancellation of a contract."""

from datetime import date

from core.garbage_collection import pause_garbage_collection
from groups.contracts.changes.final_checks import check_claims, finish
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.models import Change, Contract, Event


@pause_garbage_collection()
def cancellation(contract: Contract, *, effective: date) -> Proposal:
    """Propose that everyone leaves: those who were to join later too, and those who are held."""
    roster = Roster(contract)
    proposal = Proposal(roster, Change.Kind.CANCELLATION, effective)
    for member in sorted(roster.number):
        proposal.add(member, NewEvent(Event.Kind.LEAVE, effective, {"cancelled": True}))
    return check_claims(finish(proposal))
