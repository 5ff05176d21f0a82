"""A change of members worked out in full, with nothing stored: the preview, and what is applied."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from core.messages import Conflict, Message, Refusal
from core.money import from_minor
from core.people import registry
from groups.contracts.cover import joiners_and_rises, timeline
from groups.contracts.cover.joiners_and_rises import Application, SumsByCover
from groups.contracts.cover.member_changes import MemberChange, NewEvent
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import (
    DETAILS,
    difference,
    identity_of,
    is_complete,
    is_listed,
    only,
)
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Change, Contract, Event
from groups.models.member_state import MemberState
from ledger.claims import deaths
from underwriting import accumulation

Kind = Event.Kind
Amend = Callable[[MemberState, MemberState], MemberState]
"""Takes a person's details and a newcomer's terms, and returns the terms that this person gets."""

_PRICED = {"years", "base", "group", "sex", "accepted", "accidents", "reasons", "declared"}
"""A patch with any of these keys changes the cover. Any other changes only details."""
_BY_THE_INSURER = (Change.Kind.DECISION, Change.Kind.INSURER)


class MemberRow(NamedTuple):
    """Someone who is to be a member from `day`. Details that are left out stay as they are."""

    member: int | None
    """None for a newcomer."""
    details: MemberState
    day: date
    has_own_date: bool = False
    leaves_on: date | None = None
    """The first day without cover, for someone who is not yet a member."""
    person: int | None = None
    """Who they are across the book, where that is known without looking."""
    follows: MemberChange | None = None
    """The step of the year before that this row carries into the next."""


class _Move(NamedTuple):
    """A row that differs from its member, with their state before it and after."""

    row: MemberRow
    before: MemberState
    after: MemberState
    resumes: bool = False
    """Whether the row cancels a leaving of its own day, so that the stay goes on unbroken."""


@dataclass
class Assumptions:
    """What a proposal rests on that can change without moving the contract's revision.

    Posting checks these again under its locks.
    """

    is_not_renewed: bool = False
    """Whether next year's contract was looked for, and there was none."""
    dead_people: set[int] = field(default_factory=set)
    """Of the people in its rows, those whose death was claimed."""


def check_open(contract: Contract, effective: date) -> None:
    """Refuse a change that is dated outside the term, or is to a cancelled contract."""
    if not contract.start <= effective <= contract.end:
        raise Refusal(
            "The date must be from %(first)s to %(last)s.",
            field="effective",
            first=contract.start,
            last=contract.end,
        )
    if contract.cancelled_from:
        raise Conflict("The contract is cancelled. Reverse the cancellation to change it.")


@dataclass
class Proposal:
    """A change to a contract, as one step for each person whom it touches.

    Build it with `put`, `leave` and `add`, and then `price` it. It holds only while the contract is
    at `revision`.
    """

    roster: Roster
    kind: Change.Kind
    effective: date
    general_rise: bool = False
    reverses: Change | None = None
    listed_details: list[str] | None = None
    """For a full list, the details that it has a column for."""
    next_list: date | None = None
    """For a late list, the day on which it stops."""
    steps: list[MemberChange] = field(default_factory=list)
    uninsurable: list[MemberState] = field(default_factory=list)
    """The joiners who are outside the entry ages, and so have no step."""
    warnings: list[Message] = field(default_factory=list)
    upheaval: Message | None = None
    """Why a full list looks like a file of changes, or like another employer's."""
    doubt: Message | None = None
    """Why it may be shown but not applied."""
    next_year: "Proposal | None" = None
    """What the same change does to the contract that this one is renewed as."""
    assumptions: Assumptions = field(default_factory=Assumptions)

    def __post_init__(self) -> None:
        self.contract = self.roster.contract
        self.revision = self.contract.revision
        self._step_of: dict[int, MemberChange] = {}
        undoes_cancellation = self.reverses and self.original_kind == Change.Kind.CANCELLATION
        if self.original_kind not in _BY_THE_INSURER and not undoes_cancellation:
            check_open(self.contract, self.effective)

    @property
    def original_kind(self) -> str:
        """Its kind, or for a reversal the kind of the change that it undoes."""
        return self.reverses.kind if self.reverses else self.kind

    @property
    def is_empty(self) -> bool:
        """Whether this is a list or a change of members that changes nobody."""
        return not self.steps and self.kind in (Change.Kind.LIST, Change.Kind.MEMBERS)

    @property
    def amount(self) -> int:
        return sum(step.amount for step in self.steps)

    def count(self, *kinds: Event.Kind) -> int:
        """Return how many people count as any of these kinds."""
        wanted = set(kinds)
        return sum(not wanted.isdisjoint(step.counts_as) for step in self.steps)

    def summary(self) -> dict[str, object]:
        """Return the counts and the cost, as the public JSON of a change has them."""
        counts = Counter(kind for step in self.steps for kind in step.counts_as)
        return {
            "joiners": counts[Kind.JOIN],
            "leavers": counts[Kind.LEAVE],
            "changed": counts[Kind.CHANGE],
            "premium_change": str(from_minor(self.amount)),
            "details_changed": counts[Kind.DETAILS],
            "referred": sum(bool(step.reasons and step.counts_as) for step in self.steps),
            "not_insurable": len(self.uninsurable),
            "held": counts[Kind.HOLD],
        }

    def events_of(self, member: int) -> list[MemberEvent]:
        """Return the member's events, with those that this change has added so far."""
        step = self._step_of.get(member)
        return step.timeline() if step else self.roster.events[member]

    def step_of(self, member: int) -> MemberChange | None:
        """Return the member's step, or None if this change does not touch them."""
        return self._step_of.get(member)

    def add(self, member: int | None, event: NewEvent) -> MemberChange:
        """Add an event to the member's step, and return it. With no member it is a newcomer's."""
        step = self._step_of.get(member or 0) or self._begin_step(member)
        step.events.append(event)
        return step

    def leave(self, member: int, day: date, *, has_own_date: bool = False) -> None:
        """Take the member off the list from that day.

        A later joining with no leaving in between was this same one, wrongly dated. It is
        cancelled too, or it would bring them back.
        """
        events = self.events_of(member)
        stay_ends = min(timeline.next_leaving(events, day) or date.max, self.next_list or date.max)
        later_joinings = {
            event.effective
            for event in events
            if event.patch.get("active") and day < event.effective < stay_ends
        }
        for leaving_day in [day, *sorted(later_joinings)]:
            self.add(member, NewEvent(Kind.LEAVE, leaving_day, {"active": False}, has_own_date))

    def put_off_leaving(self, member: int, planned: date, wanted: date | None) -> None:
        """Cancel the leaving on `planned`, and record it on `wanted` if there is one."""
        was_held = bool(self.roster.state_on(member, planned).get("held"))
        staying: MemberState = {"active": True, "held": was_held}
        self.add(member, NewEvent(Kind.REDATE, planned, staying, has_own_date=True))
        if wanted:
            self.add(member, NewEvent(Kind.REDATE, wanted, {"active": False}, has_own_date=True))

    def put(
        self, rows: Sequence[MemberRow], *, accepted: bool = False, amend: Amend | None = None
    ) -> None:
        """Make each row's person a member with its details: a joining, a change, or nothing.

        With `accepted` nobody is referred. A joiner whose death is claimed anywhere is held back,
        and one outside the entry ages is added to `uninsurable`.
        """
        moves = self._insurable(self._moves(rows))
        person_ids = self._recognise(moves)
        dead_people = deaths.of_people(filter(None, person_ids))
        self.assumptions.dead_people.update(dead_people)
        if accepted:
            all_terms = [
                joiners_and_rises.already_accepted(self.contract, move.after) for move in moves
            ]
        else:
            all_terms = self._admit(moves, person_ids)
        for move, person_id, terms in zip(moves, person_ids, all_terms, strict=True):
            row, before, after, resumes = move
            after = after | (amend(after, terms) if amend else terms)
            after.pop("row", None)
            if resumes:
                self._join(row, after, is_held=bool(before.get("held")))
            elif not before.get("active"):
                self._join(row, after, is_held=person_id in dead_people)
            elif patch := difference(before, after):
                kind = Kind.DETAILS if _PRICED.isdisjoint(patch) else Kind.CHANGE
                self.add(row.member, NewEvent(kind, row.day, patch, row.has_own_date))

    def price(self) -> "Proposal":
        """Work out each member's cover and its cost. Call it once all the events are added."""
        for step in self.steps:
            old_events = self.roster.events[step.member] if step.member else []
            step.price(self.contract, old_events, self.roster.died_on.get(step.member or 0))
        return self

    def _begin_step(self, member: int | None) -> MemberChange:
        if member is None:
            step = MemberChange(None, [])
        else:
            stored = self.roster.events[member]
            if self.reverses:
                undone = self.reverses.pk
                stored = [
                    event for event in stored if undone not in (event.change_id, event.made_by)
                ]
            step = MemberChange(member, stored, died_on=self.roster.died_on.get(member))
            self._step_of[member] = step
        self.steps.append(step)
        return step

    def _join(self, row: MemberRow, state: MemberState, *, is_held: bool) -> None:
        """Add a joining, which holds the person's whole state, and the leaving if there is one."""
        state.pop("held", None)
        state["active"] = True
        if is_held:
            state["held"] = True
        kind = Kind.HOLD if is_held else Kind.JOIN
        step = self.add(row.member, NewEvent(kind, row.day, state, row.has_own_date))
        step.person = row.person
        step.follows = row.follows
        if row.leaves_on and row.member:
            self.leave(row.member, row.leaves_on, has_own_date=True)
        elif row.leaves_on:
            leaving = NewEvent(Kind.LEAVE, row.leaves_on, {"active": False}, has_own_date=True)
            step.events.append(leaving)

    def _moves(self, rows: Sequence[MemberRow]) -> list[_Move]:
        """Return the rows that differ from their member, each with the state before and after."""
        moves = []
        for row in rows:
            before = self.roster.state_on(row.member, row.day)
            known_details = before
            if row.member and not is_complete(before):
                before = {}
                known_details = self._first_details(row.member)
            after: MemberState = {"declared": True, **known_details, **row.details}
            if is_listed(before) and _has_same_details(before, after):
                continue
            if self._cancels_leaving(row, before):
                moves.append(_Move(row, before | {"active": True}, after, resumes=True))
            else:
                moves.append(_Move(row, before, after))
        return moves

    def _cancels_leaving(self, row: MemberRow, before: MemberState) -> bool:
        """Whether the row puts a member back on the very day from which they were taken off."""
        if not row.member or not before or before.get("active"):
            return False
        if row.follows:
            # A return in the old year is a new start in the next, whose changes are all of one day.
            return False
        return timeline.leaves_that_day(self.roster.events[row.member], row.day)

    def _first_details(self, member: int) -> MemberState:
        """Return the details with which the member joins later, for a joining that is backdated."""
        for _, state in timeline.states(self.roster.events[member]):
            if is_complete(state):
                return only(state, DETAILS)
        return {}

    def _insurable(self, moves: list[_Move]) -> list[_Move]:
        """Give the moves their rating factors, and set aside the joiners who get no sum."""
        all_factors = joiners_and_rises.rating_factors(
            self.contract, [move.after for move in moves]
        )
        insurable = []
        for move, factors in zip(moves, all_factors, strict=True):
            move.after.update(factors)
            if factors["base"] or move.before.get("active"):
                insurable.append(move)
            else:
                self.uninsurable.append(move.after)
        return insurable

    def _recognise(self, moves: Sequence[_Move]) -> list[int | None]:
        """Return who each one is in the whole book, or None for someone new to it."""
        person_of = self.roster.person
        person_ids = [move.row.person or person_of.get(move.row.member or 0) for move in moves]
        strangers = [
            identity_of(move.after)
            for move, person_id in zip(moves, person_ids, strict=True)
            if not person_id
        ]
        taken = {*person_of.values(), *filter(None, person_ids)}
        recognised = iter(registry.recognise(strangers, taken=taken))
        return [person_id or next(recognised) for person_id in person_ids]

    def _admit(self, moves: Sequence[_Move], person_ids: Sequence[int | None]) -> list[MemberState]:
        """Return what each one is accepted for, counting their cover elsewhere."""
        elsewhere = self._sums_elsewhere(filter(None, person_ids))
        applications = [
            Application(move.before, move.after, move.row.day, elsewhere.get(person_id or 0, {}))
            for move, person_id in zip(moves, person_ids, strict=True)
        ]
        all_terms = joiners_and_rises.admit(
            self.contract, applications, general_rise=self.general_rise
        )
        for move, terms in zip(moves, all_terms, strict=True):
            if move.row.member and not move.before.get("active"):
                events = self.roster.events[move.row.member]
                terms.update(
                    joiners_and_rises.from_later_decision(events, move.row.day, move.after)
                )
        return all_terms

    def _sums_elsewhere(self, person_ids: Iterable[int]) -> Mapping[int, SumsByCover]:
        """Return each person's sums outside this contract, for the rest of its term."""
        in_this_contract = {("groups", member) for member in self.roster.person}
        exposures = accumulation.of_people(person_ids, self.effective, self.contract.end)
        others = (other for other in exposures if other.key not in in_this_contract)
        return accumulation.total_by_cover(others, self.contract.currency)


def _has_same_details(before: MemberState, after: MemberState) -> bool:
    return all(after.get(key) == before.get(key) for key in DETAILS)
