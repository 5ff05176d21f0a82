"""What is worth a second look in a change of members. None of it stops the change."""

from collections.abc import Iterator, Sequence

from core.messages import Message, short_list
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import MemberState, is_listed, label_of
from groups.employers import occupations
from groups.models import Change, Event

Kind = Event.Kind


def of_change(proposal: Proposal) -> Iterator[Message]:
    """Yield the warnings that any priced change may have."""
    if waiting := [step.who for step in proposal.steps if step.kind == Kind.HOLD]:
        yield held(waiting)
    priced = [step.who for step in proposal.steps if _is_newly_rated(step.events[0].patch)]
    yield from occupations.warnings_of_low_groups(
        (state.get("job") or "", state["group"]) for state in priced
    )
    yield from _of_joiners_without_jobs(proposal)
    yield from _of_corrected_ages(proposal)
    yield from _of_leavers_after_term(proposal)
    if proposal.kind == Change.Kind.MEMBERS:
        yield from _against_later_list(proposal)


def _of_joiners_without_jobs(proposal: Proposal) -> Iterator[Message]:
    """Warn of joiners who lack the job title or category that the plan's risk groups go by."""
    plan = proposal.contract.plan
    rules = {"job": plan.occupation_by_job, "category": plan.occupation_by_category}
    keys = [key for key, groups in rules.items() if groups]
    joiners = (step.who for step in proposal.steps if keys and step.kind == Kind.JOIN)
    if unrated := [who for who in joiners if not any(map(who.get, (*keys, "risk_group")))]:
        yield Message(
            "These joiners have no job title or category, so they are priced in the employer's"
            " general risk group: %(people)s.",
            people=names(unrated),
        )


def _of_corrected_ages(proposal: Proposal) -> Iterator[Message]:
    """Warn that a corrected birth date or sex is not priced for the days before the change."""
    corrected = [
        step.who
        for step in proposal.steps
        if step.kind == Kind.CHANGE and step.amount and step.before
        if step.before[0].start < step.events[0].day
        if not {"birth_date", "sex"}.isdisjoint(step.events[0].patch)
    ]
    if corrected:
        yield Message(
            "A corrected birth date or sex is priced only from this change's date: %(people)s."
            " To price it from the first day of their cover, edit the member from that day.",
            people=names(corrected),
        )


def _of_leavers_after_term(proposal: Proposal) -> Iterator[Message]:
    end = proposal.contract.end
    leavers = [
        step.who
        for step in proposal.steps
        if any(event.day > end and event.patch.get("active") is False for event in step.events)
    ]
    if leavers:
        yield Message(
            "These people stay to the end of the term, and their leaving dates are kept for the"
            " renewal: %(people)s.",
            people=names(leavers),
        )


def _is_newly_rated(patch: MemberState) -> bool:
    return "job" in patch or "group" in patch


def _against_later_list(proposal: Proposal) -> Iterator[Message]:
    """Warn where a single change overrides a full list of a later date."""
    later = [each for each in proposal.roster.full_lists if each.day > proposal.effective]
    if not later:
        return
    day = later[-1].day
    overridden = [
        step.who
        for step in proposal.steps
        if is_listed(proposal.roster.state_on(step.member, day))
        != is_listed(timeline.state_on(step.timeline(), day))
    ]
    if overridden:
        yield Message(
            "This overrides the later list of %(day)s for: %(people)s.",
            day=day,
            people=names(overridden),
        )


def held(people: Sequence[MemberState]) -> Message:
    return Message("Held for review, with no cover or premium: %(people)s.", people=names(people))


def names(people: Sequence[MemberState]) -> str:
    return short_list([label_of(state) for state in people])
