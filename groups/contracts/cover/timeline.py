"""One member's events, folded into spans of cover and what those cost. No database here.

The cost depends only on the events that stand, and on the member's death. So a change costs the
difference that it makes, however it is backdated, and reversing every change, in any order, leaves
the premium as it was.
"""

import sys
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from groups.contracts.cover.state import MemberState, is_listed
from pricing.engine.basis import DEATH
from pricing.engine.group.tariff import HeldCover, Loading, Tariff, for_days_left

Charges = dict[tuple[str, date], int]
"""Amounts by cover and by the first day that they pay for."""

ONE_DAY = timedelta(days=1)
UNSAVED = sys.maxsize
"""The id of the change that is being worked out, which comes after all that are stored."""

_STANDARD = Loading()
_DAY = attrgetter("effective")
_DAY_AND_CHANGE = attrgetter("effective", "change_id")


class MemberEvent(NamedTuple):
    """`change_id` is the change that the event stands and falls with."""

    effective: date
    change_id: int
    patch: MemberState
    has_own_date: bool = False
    """Whether the date was given for this person, and not for a whole list."""
    made_by: int = UNSAVED
    """The change that wrote it, if that is not `change_id`. It falls with that one too."""


class Span(NamedTuple):
    start: date
    end: date
    covers: dict[str, HeldCover]
    asked: dict[str, int]
    state: MemberState

    @property
    def standing(self) -> str:
        if DEATH not in self.covers:
            return "accidents" if self.covers else "none"
        whole = all(
            code in self.covers and self.covers[code].sum_insured == amount
            for code, amount in self.asked.items()
        )
        return "full" if whole else "limited"


def in_order(events: Sequence[MemberEvent]) -> list[MemberEvent]:
    """Sort by day. On one day, the later change wins."""
    return sorted(events, key=_DAY_AND_CHANGE)


def states(events: Sequence[MemberEvent]) -> Iterator[tuple[date, MemberState]]:
    """Yield the state from each day on which something happened."""
    if len(events) == 1:  # As for most members of a large group.
        yield events[0].effective, events[0].patch.copy()
        return
    state: MemberState = {}
    for day, same_day in groupby(in_order(events), _DAY):
        for event in same_day:
            if state.get("held") and event.patch.get("active"):
                state = state | {"held": False}  # Each joining says for itself if it is held.
            state = state | event.patch
        yield day, state


def state_on(events: Sequence[MemberEvent], day: date) -> MemberState:
    state: MemberState = {}
    for since, later in states(events):
        if since > day:
            break
        state = later
    return state


def next_leaving(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the first day after this one on which the person is off the list, if there is one."""
    days = (since for since, state in states(events) if since > day and not is_listed(state))
    return next(days, None)


def last_leaving(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the latest day, up to this one, on which the person came off the list."""
    leaving, was_listed = None, False
    for since, state in states(events):
        if since > day:
            break
        if was_listed and not is_listed(state):
            leaving = since
        was_listed = is_listed(state)
    return leaving


def last_joining(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the latest day, up to this one, on which the person came onto the list."""
    joining, was_listed = None, False
    for since, state in states(events):
        if since > day:
            break
        if is_listed(state) and not was_listed:
            joining = since
        was_listed = is_listed(state)
    return joining


def leaves_that_day(events: Sequence[MemberEvent], day: date) -> bool:
    """Whether someone who is off the list on this day was taken off it from this very day."""
    so_far = [event for event in in_order(events) if event.effective <= day]
    while so_far and so_far[-1].effective == day:
        so_far.pop()
        if is_listed(state_on(so_far, day)):
            return True
    return False


def days_of_decision(events: Sequence[MemberEvent], day: date) -> list[date]:
    """Return the days on which a decision from this day must be recorded.

    A later event that still has the member waiting, such as a joining whose date was corrected,
    would otherwise undo it.
    """
    days = [day]
    for since, state in states(events):
        if since > day and not state.get("reasons"):
            break
        if since > day:
            days.append(since)
    return days


def spans(
    events: Sequence[MemberEvent],
    tariff: Tariff,
    end: date,
    *,
    died_on: date | None = None,
    priced: Sequence[Span] = (),
) -> list[Span]:
    """Return the member's cover. Once a death stands it ends the cover, and nothing is held.

    `priced` are spans at the same tariff, whose covers need not be priced again.
    """
    end = min(end, died_on or end)
    history = [(day, state) for day, state in states(events) if day <= end]
    result: list[Span] = []
    for n, (start, state) in enumerate(history):
        if not is_listed(state) or (state.get("held") and not died_on):
            continue
        last = history[n + 1][0] - ONE_DAY if n + 1 < len(history) else end
        same = next((span for span in priced if span.state == state), None)
        covers, asked = (same.covers, same.asked) if same else _price(state, tariff)
        span = Span(start, last, covers, asked, state)
        if result and result[-1].end + ONE_DAY == start and _same_cover(result[-1], span):
            span = span._replace(start=result.pop().start)
        result.append(span)
    return result


def span_on(member: Sequence[Span], day: date) -> Span | None:
    return next((span for span in member if span.start <= day <= span.end), None)


def charges(member: Sequence[Span], start: date, end: date) -> Charges:
    """Each move in a cover's term premium, x days remaining / days in the term, rounded."""
    moves: Charges = {}
    for span in member:
        after = span.end + ONE_DAY
        for code, held in span.covers.items():
            moves[code, span.start] = moves.get((code, span.start), 0) + held.premium
            if after <= end:
                moves[code, after] = -held.premium
    return {
        key: move if key[1] == start else for_days_left(move, key[1], start, end)
        for key, move in moves.items()
    }


def _price(state: MemberState, tariff: Tariff) -> tuple[dict[str, HeldCover], dict[str, int]]:
    asked = tariff.sums(state["base"], state["years"])
    sums = tariff.in_force(asked, accepted=state["accepted"], accidents_up_to=state["accidents"])
    life = (state["years"], state["sex"] == "female", state["group"])
    loadings = state.get("loadings") or {}
    covers = {}
    for code, amount in sums.items():
        loading = Loading(*loadings[code]) if code in loadings else _STANDARD
        if amount and not loading.declined:
            covers[code] = tariff.hold(code, amount, life, loading)
    return covers, asked


def _same_cover(one: Span, other: Span) -> bool:
    return (one.covers, one.asked) == (other.covers, other.asked) and all(
        (one.state.get(key) or None) == (other.state.get(key) or None)
        for key in ("reasons", "loadings", "exclusion")
    )
