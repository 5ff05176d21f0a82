"""What an underwriter's decision does to a member's cover, and how it is undone."""

from datetime import date

from core.db import revisions
from core.messages import Conflict
from core.models import User
from groups.contracts.changes import applying, final_checks, reversing
from groups.contracts.cover import timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.models import Change, Event, Insured
from groups.models.member_state import MemberState
from underwriting import decisions
from underwriting.models import Case, Decision


def lock_case(case: Case) -> None:
    """Keep the case's contract from changing until the transaction ends."""
    revisions.lock(_insured(case).contract)


def apply_decision(decision: Decision, *, today: date) -> None:
    """Give the member the decision's terms, from its day.

    A decision that accepts nothing new leaves the loadings and exclusion of an earlier one
    standing.
    """
    insured = _insured(decision.case)
    case = decision.case
    proposal = Proposal(
        Roster(insured.contract, [insured.pk]), Change.Kind.DECISION, decision.effective_on
    )
    patch: MemberState = {
        "accepted": decision.accepted,
        "accidents": case.death_sum if decision.accidents_only else 0,
        "reasons": [],
        "decided": decision.outcome,
    }
    if decision.outcome in decisions.ACCEPTING or decision.loadings or decision.exclusion:
        patch |= {"loadings": decision.loadings, "exclusion": decision.exclusion}
    for day in timeline.days_of_decision(proposal.roster.events[insured.pk], decision.effective_on):
        proposal.add(insured.pk, NewEvent(Event.Kind.DECIDE, day, patch))
    applying.apply(
        final_checks.finish(proposal), today=today, by=decision.made_by, decision=decision
    )


def undo_decision(decision: Decision, *, today: date, by: User) -> None:
    """Reverse the change that the decision made.

    It is refused if a later change set the accepted sum: that rests on the decision, and would
    outlive it.
    """
    change = Change.objects.get(decision=decision)
    later = _insured(decision.case).events.filter(change__gt=change.pk, change__reversal=None)
    later = later.filter(restores=None)
    if resting := later.filter(patch__has_key="accepted").last():
        raise Conflict(
            "Change %(number)s rests on this decision, and must be reversed first.",
            number=resting.change.number,
        )
    applying.apply(reversing.reversal(change), today=today, by=by)


def _insured(case: Case) -> Insured:
    return Insured.objects.select_related("contract").get(pk=case.subject_id or 0)
