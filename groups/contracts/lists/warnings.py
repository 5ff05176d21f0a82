"""The warnings about a file's rows, and about a full list that moves too much."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from enum import Enum, auto

from django.conf import settings

from core.messages import Message
from core.money import from_minor
from groups.contracts.changes import warnings as change_warnings
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import MemberState, is_listed
from groups.contracts.cover.timeline import Span
from groups.contracts.lists.rows import Window
from pricing.engine.basis import DEATH


class Remark(Enum):
    LEFT_ALONE = auto()
    DATED_TOO_EARLY = auto()
    HIRED_AFTER_TERM = auto()
    HIRE_DATE_MOVED = auto()
    NEVER_LEFT = auto()
    REUSED_NUMBER = auto()
    MISTYPED_TAX_NUMBER = auto()
    NOTHING_NEW = auto()


def warnings(
    proposal: Proposal,
    window: Window,
    remarks: Mapping[Remark, Sequence[MemberState]],
    listed: Sequence[int],
) -> Iterator[Message]:
    """Yield the warnings about a file's rows. `listed` are the members who stay in it."""
    if window.next_list:
        yield Message(
            "The list of %(day)s is already applied, so this one holds only until then.",
            day=window.next_list,
        )
    for remark in Remark:
        if people := remarks.get(remark):
            yield _in_words(remark, change_warnings.names(people), window)
    long_ago = window.day - timedelta(days=settings.LIST_BACKDATING_DAYS)
    if backdated := [step.who for step in proposal.steps if step.events[0].day < long_ago]:
        yield Message(
            "These people's dates are over %(days)s days before the list's: %(people)s.",
            days=settings.LIST_BACKDATING_DAYS,
            people=change_warnings.names(backdated),
        )
    if without_cover := list(_held_or_dead(proposal, listed)):
        yield change_warnings.held(without_cover)


def _in_words(remark: Remark, people: str, window: Window) -> Message:
    texts = {
        Remark.LEFT_ALONE: Message(
            "These people keep the joining or leaving dates already recorded: %(people)s.",
            people=people,
        ),
        Remark.DATED_TOO_EARLY: Message(
            "These people's dates are before %(first)s, the date of the previous full list or"
            " of the start, so they take this file's date: %(people)s.",
            first=window.first,
            people=people,
        ),
        Remark.HIRED_AFTER_TERM: Message(
            "These people are hired after the contract ends, and are not added: %(people)s.",
            people=people,
        ),
        Remark.HIRE_DATE_MOVED: Message(
            "These members have a new joining date, but their cover begins as before: %(people)s."
            " To begin it earlier, add the member again from that day.",
            people=people,
        ),
        Remark.NEVER_LEFT: Message(
            "These people were to have left, and are still employed, so their cover goes on with"
            " no gap: %(people)s.",
            people=people,
        ),
        Remark.REUSED_NUMBER: Message(
            "These people have a leaver's staff number, and join as new members: %(people)s.",
            people=people,
        ),
        Remark.MISTYPED_TAX_NUMBER: Message(
            "These members' tax numbers fail their check, so the valid ones are kept: %(people)s.",
            people=people,
        ),
        Remark.NOTHING_NEW: Message(
            "These members' rows change nothing: %(people)s.", people=people
        ),
    }
    return texts[remark]


def _held_or_dead(proposal: Proposal, members: Sequence[int]) -> Iterator[MemberState]:
    roster, day = proposal.roster, proposal.effective
    for member in members:
        is_dead = roster.died_on.get(member, date.max) < day
        if is_dead or any(event.patch.get("held") for event in roster.events[member]):
            state = roster.state_on(member, day)
            if is_listed(state) and (is_dead or state.get("held")):
                yield state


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
