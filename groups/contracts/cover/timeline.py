"""One member's events, folded into spans of cover. No database here.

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

from groups.contracts.cover.state import is_listed
from groups.models.member_state import MemberState
from pricing.engine.basis import DEATH
from pricing.engine.covers import Loading
from pricing.engine.group.contract_rates import HeldCover, Tariff

ONE_DAY = timedelta(days=1)
UNSAVED = sys.maxsize
"""The id of the change that is being worked out, which comes after all that are stored."""

_STANDARD = Loading()
_DAY = attrgetter("effective")
_DAY_AND_CHANGE = attrgetter("effective", "change_id")


class MemberEvent(NamedTuple):
    """A patch to a member's state, from one day on."""

    effective: date
    change_id: int
    """The change that it belongs to. Reversing that change takes the event away."""
    patch: MemberState
    has_own_date: bool = False
    """Whether the date was given for this person, and not for a whole list."""
    made_by: int = UNSAVED
    """The change that wrote it: a late list writes events that belong to the next list.

    Reversing that change takes the event away too.
    """


class Span(NamedTuple):
    """Days, both included, on which a member's cover stays the same. It is stored as a `Period`."""

    start: date
    end: date
    covers: dict[str, HeldCover]
    """What is in force."""
    applied_for: dict[str, int]
    """The sums that the plan gives them, before any underwriting."""
    state: MemberState

    @property
    def death_sum(self) -> int:
        """The sum in force for death from any cause, or 0."""
        return self.covers[DEATH].sum_insured if DEATH in self.covers else 0

    @property
    def standing(self) -> str:
        """How much of what was applied for is in force, as a value of `Period.Standing`."""
        if DEATH not in self.covers:
            return "accidents" if self.covers else "none"
        is_in_full = all(
            code in self.covers and self.covers[code].sum_insured == amount
            for code, amount in self.applied_for.items()
        )
        return "full" if is_in_full else "limited"


def in_order(events: Sequence[MemberEvent]) -> list[MemberEvent]:
    """Return the events by day. On one day, the later change comes last, and so wins."""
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
    """Return the member's state on the day. Before their first event it is empty."""
    state: MemberState = {}
    for since, next_state in states(events):
        if since > day:
            break
        state = next_state
    return state


def next_leaving(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the first day after this one on which the person is off the list, if there is one."""
    days = (since for since, state in states(events) if since > day and not is_listed(state))
    return next(days, None)


def last_leaving(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the latest day, up to this one, on which the person came off the list."""
    return _last_turn(events, day, to_listed=False)


def last_joining(events: Sequence[MemberEvent], day: date) -> date | None:
    """Return the latest day, up to this one, on which the person came onto the list."""
    return _last_turn(events, day, to_listed=True)


def _last_turn(events: Sequence[MemberEvent], day: date, *, to_listed: bool) -> date | None:
    """Return the latest day, up to this one, on which `is_listed` turned to `to_listed`."""
    turned_on = None
    was_listed = False
    for since, state in states(events):
        if since > day:
            break
        if is_listed(state) != was_listed:
            was_listed = not was_listed
            if was_listed == to_listed:
                turned_on = since
    return turned_on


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
        if since <= day:
            continue
        if not state.get("reasons"):
            break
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
    """Return the member's cover up to `end`, with neighbouring spans joined if they are alike.

    `died_on` is a death that stands. It ends the cover, and lifts a hold on the days before it.
    `priced` are spans at the same tariff, whose covers need not be priced again.
    """
    end = min(end, died_on or end)
    history = [(day, state) for day, state in states(events) if day <= end]
    cover: list[Span] = []
    for following, (start, state) in enumerate(history, 1):
        if not is_listed(state) or (state.get("held") and not died_on):
            continue
        last_day = history[following][0] - ONE_DAY if following < len(history) else end
        covers, applied_for = _price(state, tariff, priced)
        span = Span(start, last_day, covers, applied_for, state)
        if cover and cover[-1].end + ONE_DAY == start and _is_same_cover(cover[-1], span):
            span = span._replace(start=cover.pop().start)
        cover.append(span)
    return cover


def span_on(cover: Sequence[Span], day: date) -> Span | None:
    """Return the span that has the day, or None if the member is not covered then."""
    for span in cover:
        if span.start <= day <= span.end:
            return span
    return None


def _price(
    state: MemberState, tariff: Tariff, priced: Sequence[Span]
) -> tuple[dict[str, HeldCover], dict[str, int]]:
    """Return the covers in force in this state, and the sums applied for."""
    for span in priced:
        if span.state == state:
            return span.covers, span.applied_for
    applied_for = tariff.sums(state["base"], state["years"])
    sums = tariff.in_force(
        applied_for, accepted=state["accepted"], accidents_up_to=state["accidents"]
    )
    life = (state["years"], state["sex"] == "female", state["group"])
    loadings = state.get("loadings") or {}
    covers = {}
    for code, amount in sums.items():
        loading = Loading(*loadings[code]) if code in loadings else _STANDARD
        if amount and not loading.declined:
            covers[code] = tariff.hold(code, amount, life, loading)
    return covers, applied_for


def _is_same_cover(first: Span, second: Span) -> bool:
    if first.covers != second.covers or first.applied_for != second.applied_for:
        return False
    return all(
        (first.state.get(key) or None) == (second.state.get(key) or None)
        for key in ("reasons", "loadings", "exclusion")
    )
