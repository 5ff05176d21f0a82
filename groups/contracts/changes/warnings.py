"""What is worth a second look in a change of members. None of it stops the change."""

from collections.abc import Iterator, Sequence

from core.messages import Message, short_list
from groups.contracts.cover import timeline
from groups.contracts.cover.member_changes import MemberChange
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import is_listed, label_of
from groups.employers import occupations
from groups.models import Change, Event
from groups.models.member_state import MemberState

Kind = Event.Kind


def for_change(proposal: Proposal) -> Iterator[Message]:
    """Yield the warnings that any priced change may have."""
    if held_joiners := [step.who for step in proposal.steps if step.kind == Kind.HOLD]:
        yield held_for_review(held_joiners)
    newly_rated = [step.who for step in proposal.steps if _sets_job_or_group(step)]
    yield from occupations.warnings_of_low_groups(
        (state.get("job") or "", state["group"]) for state in newly_rated
    )
    yield from _joiners_without_jobs(proposal)
    yield from _corrected_ages(proposal)
    yield from _leavers_after_term(proposal)
    if proposal.kind == Change.Kind.MEMBERS:
        yield from _overridden_list(proposal)


def held_for_review(people: Sequence[MemberState]) -> Message:
    """Return the warning that these people get no cover. It must not hint at a death."""
    return Message(
        "Held for review, with no cover or premium: %(people)s.", people=list_names(people)
    )


def list_names(people: Sequence[MemberState]) -> str:
    """Return the first few of these people, as a warning names them."""
    return short_list([label_of(state) for state in people])


def _sets_job_or_group(step: MemberChange) -> bool:
    patch = step.events[0].patch
    return "job" in patch or "group" in patch


def _joiners_without_jobs(proposal: Proposal) -> Iterator[Message]:
    """Warn of joiners who lack the job title or category that the plan's risk groups go by."""
    plan = proposal.contract.plan
    rules = {"job": plan.occupation_by_job, "category": plan.occupation_by_category}
    rated_by = [key for key, groups in rules.items() if groups]
    if not rated_by:
        return
    rated_by.append("risk_group")
    joiners = [step.who for step in proposal.steps if step.kind == Kind.JOIN]
    if unrated := [joiner for joiner in joiners if not any(joiner.get(key) for key in rated_by)]:
        yield Message(
            "These joiners have no job title or category, so they are priced in the employer's"
            " general risk group: %(people)s.",
            people=list_names(unrated),
        )


def _corrected_ages(proposal: Proposal) -> Iterator[Message]:
    """Warn that a corrected birth date or sex is not priced for the days before the change."""
    if corrected := [step.who for step in proposal.steps if _corrects_age_mid_cover(step)]:
        yield Message(
            "A corrected birth date or sex is priced only from this change's date: %(people)s."
            " To price it from the first day of their cover, edit the member from that day.",
            people=list_names(corrected),
        )


def _corrects_age_mid_cover(step: MemberChange) -> bool:
    event = step.events[0]
    if event.kind != Kind.CHANGE or not ("birth_date" in event.patch or "sex" in event.patch):
        return False
    return bool(step.amount and step.before and step.before[0].start < event.day)


def _leavers_after_term(proposal: Proposal) -> Iterator[Message]:
    end = proposal.contract.end
    leavers = [
        step.who
        for step in proposal.steps
        if any(event.day > end and event.is_leaving for event in step.events)
    ]
    if leavers:
        yield Message(
            "These people stay to the end of the term, and their leaving dates are kept for the"
            " renewal: %(people)s.",
            people=list_names(leavers),
        )


def _overridden_list(proposal: Proposal) -> Iterator[Message]:
    """Warn where a single change overrides a full list of a later date."""
    roster = proposal.roster
    if not roster.full_lists or roster.full_lists[-1].day <= proposal.effective:
        return
    day = roster.full_lists[-1].day
    overridden = []
    for step in proposal.steps:
        as_listed = roster.state_on(step.member, day)
        as_proposed = timeline.state_on(step.timeline(), day)
        if is_listed(as_listed) != is_listed(as_proposed):
            overridden.append(step.who)
    if overridden:
        yield Message(
            "This overrides the later list of %(day)s for: %(people)s.",
            day=day,
            people=list_names(overridden),
        )
