"""One member's events, folded into spans of cover and what those cost. No database here.

A member's state is a dict. Besides their details (`DETAILS`) it holds:

    active, cancelled    whether they are a member, and whether the contract has ended early
    years, base, group   age at the contract's start, sum by the plan's rule, and risk group
    accepted             the most death sum in force; riders follow in proportion
    accidents            with nothing accepted, the most that is covered for accidents
    reasons, referred_on why and since when a decision is awaited
    decided, loadings, exclusion    the last decision's outcome and terms

The cost depends only on the events that stand. So a change costs the difference that it makes,
however it is backdated, and reversing every change, in any order, leaves the premium as it was.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from pricing.engine.basis import DEATH
from pricing.engine.tariff import Held, Loading, Tariff, for_days_left

State = dict[str, Any]
Charges = dict[tuple[str, date], int]
"""Amounts by cover and by the first day that they pay for."""

DETAILS = (
    *("name", "staff_number", "tax_number", "birth_date", "age", "sex", "income", "sum_insured"),
    *("job", "category", "risk_group", "declared", "joined"),
)
ONE_DAY = timedelta(days=1)
_STANDARD, _DAY = Loading(), attrgetter("effective")


class Happening(NamedTuple):
    effective: date
    change_id: int
    patch: State


class Span(NamedTuple):
    start: date
    end: date
    covers: dict[str, Held]
    asked: dict[str, int]
    state: State

    @property
    def standing(self) -> str:
        if DEATH not in self.covers:
            return "accidents" if self.covers else "none"
        whole = all(
            code in self.covers and self.covers[code].sum_insured == amount
            for code, amount in self.asked.items()
        )
        return "full" if whole else "limited"


def states(events: Sequence[Happening]) -> Iterator[tuple[date, State]]:
    """The state from each day on which something happened. On one day, the later change wins."""
    state: State = {}
    for day, same_day in groupby(sorted(events, key=_DAY), _DAY):
        for event in same_day:
            state = state | event.patch
        yield day, state


def state_on(events: Sequence[Happening], day: date) -> State:
    state: State = {}
    for since, later in states(events):
        if since > day:
            break
        state = later
    return state


def is_member(state: State) -> bool:
    return bool(state.get("active")) and not state.get("cancelled")


def spans(
    events: Sequence[Happening], tariff: Tariff, end: date, known: Sequence[Span] = ()
) -> list[Span]:
    """`known` are spans at the same tariff, whose covers need not be priced again."""
    found: list[Span] = []
    history = list(states(events))
    for n, (start, state) in enumerate(history):
        if not is_member(state):
            continue
        last = history[n + 1][0] - ONE_DAY if n + 1 < len(history) else end
        same = next((span for span in known if span.state == state), None)
        covers, asked = (same.covers, same.asked) if same else _priced(state, tariff)
        span = Span(start, last, covers, asked, state)
        if found and found[-1].end + ONE_DAY == start and _same_cover(found[-1], span):
            span = span._replace(start=found.pop().start)
        found.append(span)
    return found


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


def _priced(state: State, tariff: Tariff) -> tuple[dict[str, Held], dict[str, int]]:
    asked = tariff.sums(state["base"], state["years"])
    sums = tariff.in_force(asked, accepted=state["accepted"], accidents_up_to=state["accidents"])
    life, loadings = (
        (state["years"], state["sex"] == "female", state["group"]),
        state.get("loadings") or {},
    )
    covers = {}
    for code, amount in sums.items():
        loading = Loading(*loadings[code]) if code in loadings else _STANDARD
        if amount and not loading.declined:
            covers[code] = tariff.hold(code, amount, life, loading)
    return covers, asked


def _same_cover(one: Span, other: Span) -> bool:
    return (one.covers, one.asked) == (other.covers, other.asked) and all(
        one.state.get(key) == other.state.get(key) for key in ("reasons", "loadings", "exclusion")
    )
