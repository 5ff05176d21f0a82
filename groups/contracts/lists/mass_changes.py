"""When a full list moves too many members, or too much cover, to be applied unseen."""

from django.conf import settings

from core.messages import Message
from core.money import from_minor
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from pricing.engine.basis import DEATH


def upheaval(proposal: Proposal) -> Message | None:
    """Return why a full list moves too much to be applied unseen, if it does."""
    day = proposal.effective
    periods = proposal.contract.periods.filter(start__lte=day, end__gte=day)
    death_sums = list(periods.values_list("death_sum", flat=True))
    leavers = 0
    move_in_force = 0
    move_applied_for = 0  # A rise that is referred is not in force yet.
    for step in proposal.steps:
        before = timeline.span_on(step.before, day)
        after = timeline.span_on(step.after, day)
        if before:
            move_in_force -= before.death_sum
            move_applied_for -= before.applied_for.get(DEATH, 0)
        if after:
            move_in_force += after.death_sum
            move_applied_for += after.applied_for.get(DEATH, 0)
        if before and not after:
            leavers += 1
    if leavers > len(death_sums) * settings.LIST_LEAVERS_SHARE:
        return Message(
            "This list makes %(leavers)s of the %(members)s members leave."
            " If it holds only changes, read it as a file of changes.",
            leavers=leavers,
            members=len(death_sums),
        )
    total = sum(death_sums)
    move = max(move_in_force, move_applied_for, key=abs)
    if total and abs(move) > total * settings.LIST_SUM_SHARE:
        return Message(
            "This list moves the total sum insured from %(before)s to %(after)s."
            " Check that it is this employer's whole list, and that its amounts are read rightly.",
            before=from_minor(total),
            after=from_minor(total + move),
        )
    return None
