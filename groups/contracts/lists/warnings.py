"""The warnings about a file's rows."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from enum import Enum, auto

from django.conf import settings

from core.messages import Message
from groups.contracts.changes.warnings import held_for_review, list_names
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import is_listed
from groups.contracts.lists.rows import Window
from groups.models.member_state import MemberState


class Remark(Enum):
    """Something to tell the user of some rows. `_in_words` has the sentence for each."""

    LEFT_ALONE = auto()
    DATED_TOO_EARLY = auto()
    HIRED_AFTER_TERM = auto()
    HIRE_DATE_MOVED = auto()
    NEVER_LEFT = auto()
    REUSED_NUMBER = auto()
    MISTYPED_TAX_NUMBER = auto()
    NOTHING_NEW = auto()


def for_file(
    proposal: Proposal,
    window: Window,
    remarks: Mapping[Remark, Sequence[MemberState]],
    staying: Sequence[int],
) -> Iterator[Message]:
    """Yield the warnings about a file's rows. `staying` are the members who stay in it."""
    if window.next_list:
        yield Message(
            "The list of %(day)s is already applied, so this one holds only until then.",
            day=window.next_list,
        )
    for remark in Remark:
        if people := remarks.get(remark):
            yield _in_words(remark, list_names(people), window)
    long_ago = window.day - timedelta(days=settings.LIST_BACKDATING_DAYS)
    if backdated := [step.who for step in proposal.steps if step.events[0].day < long_ago]:
        yield Message(
            "These people's dates are over %(days)s days before the list's: %(people)s.",
            days=settings.LIST_BACKDATING_DAYS,
            people=list_names(backdated),
        )
    if without_cover := list(_held_or_dead(proposal, staying)):
        yield held_for_review(without_cover)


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
    """Yield those of the members whom the list has, but who are held, or dead by its day."""
    roster = proposal.roster
    day = proposal.effective
    for member in members:
        is_dead = roster.died_before(member, day)
        if is_dead or any(event.patch.get("held") for event in roster.events[member]):
            state = roster.state_on(member, day)
            if is_listed(state) and (is_dead or state.get("held")):
                yield state
