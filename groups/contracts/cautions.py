"""What is worth a second look in a change of members. None of it stops the change."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

from django.conf import settings

from core.messages import Message, few
from core.money import from_minor
from groups import occupations
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import State, is_listed, label_of
from groups.contracts.cover.timeline import Span
from groups.contracts.lists.rows import Window
from groups.models import Change, Event
from pricing.engine.basis import DEATH

Kind = Event.Kind


def of_change(proposal: Proposal) -> Iterator[Message]:
    """Yield the warnings that any priced change may have."""
    if held := [step.who for step in proposal.steps if step.kind == Kind.HOLD]:
        yield _held(held)
    priced = [step.who for step in proposal.steps if _is_newly_rated(step.events[0].patch)]
    yield from occupations.warnings_of_low_groups(
        (state.get("job") or "", state["group"]) for state in priced
    )
    if proposal.kind == Change.Kind.MEMBERS:
        yield from _against_later_list(proposal)


def of_list(
    proposal: Proposal,
    window: Window,
    *,
    listed: Sequence[int],
    left_alone: Sequence[State],
    reused_numbers: Sequence[State],
    dated_too_early: Sequence[State],
    hired_after_term: Sequence[State],
) -> list[Message]:
    """Return the warnings about a file's rows. `listed` are the members who stay in it."""
    roster = proposal.roster
    long_ago = window.day - timedelta(days=settings.LIST_BACKDATING_DAYS)
    backdated = [step.who for step in proposal.steps if step.events[0].day < long_ago]
    without_cover = [
        state
        for member in listed
        if member in roster.died_on or any(e.patch.get("held") for e in roster.events[member])
        if is_listed(state := roster.state_on(member, window.day))
        and (state.get("held") or roster.died_on.get(member, date.max) < window.day)
    ]
    warnings = []
    if window.next_list:
        warnings.append(
            Message(
                "The list of %(day)s is already applied, so this one holds only until then.",
                day=window.next_list,
            )
        )
    if left_alone:
        warnings.append(
            Message(
                "These people keep the joining or leaving dates already recorded: %(people)s.",
                people=_names(left_alone),
            )
        )
    if backdated:
        warnings.append(
            Message(
                "These people's dates are over %(days)s days before the list's: %(people)s.",
                days=settings.LIST_BACKDATING_DAYS,
                people=_names(backdated),
            )
        )
    if dated_too_early:
        warnings.append(
            Message(
                "These people's dates are before %(first)s, the date of the previous full list or"
                " of the start, so they take this file's date: %(people)s.",
                first=window.first,
                people=_names(dated_too_early),
            )
        )
    if hired_after_term:
        warnings.append(
            Message(
                "These people are hired after the contract ends, and are not added: %(people)s.",
                people=_names(hired_after_term),
            )
        )
    if reused_numbers:
        warnings.append(
            Message(
                "These people have a leaver's staff number, and join as new members: %(people)s.",
                people=_names(reused_numbers),
            )
        )
    if without_cover:
        warnings.append(_held(without_cover))
    return warnings


def upheaval(proposal: Proposal) -> Message | None:
    """Return why a full list moves too much to be applied unseen, if it does."""
    day = proposal.effective
    periods = proposal.contract.periods.filter(start__lte=day, end__gte=day)
    sums = list(periods.values_list("death_sum", flat=True))
    pairs = [
        (timeline.span_on(step.before, day), timeline.span_on(step.after, day))
        for step in proposal.steps
    ]
    leavers = sum(before is not None and after is None for before, after in pairs)
    if leavers > len(sums) * settings.LIST_LEAVERS_SHARE:
        return Message(
            "This list makes %(leavers)s of the %(members)s members leave."
            " If it holds only changes, read it as a file of changes.",
            leavers=leavers,
            members=len(sums),
        )
    total = sum(sums)
    move = sum(_death_sum(after) - _death_sum(before) for before, after in pairs)
    asked = sum(_asked(after) - _asked(before) for before, after in pairs)
    move = max(move, asked, key=abs)
    if total and abs(move) > total * settings.LIST_SUM_SHARE:
        return Message(
            "This list moves the total sum insured from %(before)s to %(after)s."
            " Check that it is this employer's whole list, and that its amounts are read rightly.",
            before=from_minor(total),
            after=from_minor(total + move),
        )
    return None


def _death_sum(span: Span | None) -> int:
    return span.covers[DEATH].sum_insured if span and DEATH in span.covers else 0


def _asked(span: Span | None) -> int:
    """Return the death sum applied for. A rise that is referred is not in force yet."""
    return span.asked.get(DEATH, 0) if span else 0


def _is_newly_rated(patch: State) -> bool:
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
            people=_names(overridden),
        )


def _held(people: Sequence[State]) -> Message:
    return Message("Held for review, with no cover or premium: %(people)s.", people=_names(people))


def _names(people: Sequence[State]) -> str:
    return few([label_of(state) for state in people])
