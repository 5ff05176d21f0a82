"""A change of members worked out in full, with nothing stored: the preview, and what is applied."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from core.messages import Conflict, Message, Refusal
from core.money import from_minor
from core.people import registry
from groups.contracts.cover import admission, timeline
from groups.contracts.cover.member_changes import MemberChange, NewEvent
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import (
    DETAILS,
    MemberState,
    difference,
    identity_of,
    is_complete,
    is_listed,
    without,
)
from groups.contracts.cover.timeline import MemberEvent, Span
from groups.models import Change, Contract, Event
from ledger.claims import deaths
from ledger.models import Claim
from pricing.engine.group.tariff import HeldCover
from underwriting import exposure

Kind = Event.Kind
Amend = Callable[[MemberState, MemberState], MemberState]
"""From a member's details and what a newcomer would be accepted for: what this one is."""

_PRICED = {"years", "base", "group", "sex", "accepted", "accidents", "reasons", "declared"}
_BY_THE_INSURER = (Change.Kind.DECISION, Change.Kind.INSURER)


class MemberRow(NamedTuple):
    """Someone who is to be a member from `day`. Details that are left out stay as they are."""

    member: int | None
    details: MemberState
    day: date
    has_own_date: bool = False
    leaves_on: date | None = None
    """The first day without cover, for someone who is not yet a member."""
    person: int | None = None
    follows: MemberChange | None = None


class _Move(NamedTuple):
    row: MemberRow
    before: MemberState
    after: MemberState
    resumes: bool = False
    """Whether the row cancels a leaving of its own day, so that the stay goes on unbroken."""


def check_open(contract: Contract, effective: date) -> None:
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
    """Build it with `put`, `leave` and `add`, and then `price` it.

    It holds only while the contract is at `revision`.
    """

    roster: Roster
    kind: Change.Kind
    effective: date
    general_rise: bool = False
    reverses: Change | None = None
    listed_details: Collection[str] | None = None
    """For a full list, the details that it has a column for."""
    next_list: date | None = None
    """For a late list, the day on which it stops."""
    steps: list[MemberChange] = field(default_factory=list)
    uninsurable: list[MemberState] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    upheaval: Message | None = None
    """Why a full list looks like a file of changes, or like another employer's."""
    doubt: Message | None = None
    """Why it may be shown but not applied."""
    next_year: "Proposal | None" = None
    """What the same change does to the contract that this one is renewed as."""
    was_renewed: bool | None = None
    """Whether the contract had been renewed when `next_year` was worked out."""
    is_carried: bool = False
    """Whether this is itself the `next_year` of another."""

    def __post_init__(self) -> None:
        self.contract = self.roster.contract
        self.revision = self.contract.revision
        self.known_dead: set[int] = set()
        """The people in `put` whose death was claimed when it was worked out."""
        self.moved_people: set[int] = set()
        """Once it is stored: the people whom a corrected member has stopped or begun being."""
        self._step_of: dict[int, MemberChange] = {}
        kind = self.reverses.kind if self.reverses else self.kind
        undoes_cancellation = self.reverses and kind == Change.Kind.CANCELLATION
        if kind not in _BY_THE_INSURER and not undoes_cancellation:
            check_open(self.contract, self.effective)

    def count(self, *kinds: Event.Kind) -> int:
        return sum(any(kind in kinds for kind in step.counts_as) for step in self.steps)

    @property
    def is_empty(self) -> bool:
        """Whether this is a list or a change of members that changes nobody."""
        return not self.steps and self.kind in (Change.Kind.LIST, Change.Kind.MEMBERS)

    @property
    def amount(self) -> int:
        return sum(step.amount for step in self.steps)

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

    def add(self, member: int | None, event: NewEvent) -> MemberChange:
        """Add an event to the member's step. With no member it begins a newcomer's."""
        step = self._step_of.get(member or 0)
        if step is None:
            stored = self.roster.events[member] if member else []
            if self.reverses:
                undone = self.reverses.pk
                stored = [each for each in stored if undone not in (each.change_id, each.made_by)]
            step = MemberChange(member, stored, died_on=self.roster.died_on.get(member or 0))
            self.steps.append(step)
            if member:
                self._step_of[member] = step
        step.events.append(event)
        return step

    def leave(self, member: int, day: date, *, has_own_date: bool = False) -> None:
        """Take the member off the list from that day.

        A later joining with no leaving in between was this same one, wrongly dated. It is
        cancelled too, or it would bring them back.
        """
        events = self.events_of(member)
        until = min(timeline.next_leaving(events, day) or date.max, self.next_list or date.max)
        joinings = {e.effective for e in events if e.patch.get("active") and day < e.effective}
        for each in [day, *sorted(joining for joining in joinings if joining < until)]:
            self.add(member, NewEvent(Kind.LEAVE, each, {"active": False}, has_own_date))

    def put_off_leaving(self, member: int, planned: date, wanted: date | None) -> None:
        """Cancel the leaving on `planned`, and record it on `wanted` if there is one."""
        was_held = bool(self.roster.state_on(member, planned).get("held"))
        self.add(member, NewEvent(Kind.REDATE, planned, {"active": True, "held": was_held}, True))
        if wanted:
            self.add(member, NewEvent(Kind.REDATE, wanted, {"active": False}, True))

    def put(
        self, rows: Sequence[MemberRow], *, accepted: bool = False, amend: Amend | None = None
    ) -> None:
        """Make each row's person a member with its details.

        With `accepted` nobody is referred. Someone whose death is claimed anywhere is held back.
        """
        moves = self._moves(rows)
        persons = self._persons(moves)
        dead = deaths.of_people(filter(None, persons))
        self.known_dead.update(dead)
        terms = self._admit(moves, persons, accepted=accepted)
        for (row, before, after, resumes), person, own in zip(moves, persons, terms, strict=True):
            after = after | (amend(after, own) if amend else own)
            after.pop("row", None)
            if resumes:
                self._join(row, after, is_held=bool(before.get("held")))
            elif not before.get("active"):
                self._join(row, after, is_held=person in dead)
            elif patch := difference(before, after):
                kind = Kind.CHANGE if _PRICED.intersection(patch) else Kind.DETAILS
                self.add(row.member, NewEvent(kind, row.day, patch, row.has_own_date))

    def price(self) -> "Proposal":
        """Work out each member's cover and its cost. Call it once all the events are added."""
        for step in self.steps:
            old_events = self.roster.events[step.member] if step.member else []
            step.price(self.contract, old_events, self.roster.died_on.get(step.member or 0))
        return self

    def refused_claims_left_bare(self) -> list[Claim]:
        """They do not stop the change, since a wrong record may be why they were refused."""
        return [
            claim
            for claim in self.contract.account.claims.filter(status=Claim.Status.REFUSED)
            if (step := self._step_of.get(claim.subject_id))
            and _held(step.before, claim)
            and not _held(step.after, claim)
        ]

    def check_claims(self) -> list[Claim]:
        """Refuse to take cover from under a claim, and return the claims whose sums may move.

        A claim for an event after the member's death has no cover to lose.
        """
        claims = []
        for claim in self.contract.account.claims.exclude(status=Claim.Status.REFUSED):
            step = self._step_of.get(claim.subject_id)
            if step is None or self.kind == Change.Kind.INSURER:
                continue
            if step.died_on and step.died_on < claim.event_on:
                continue
            held = _held(step.after, claim)
            taken = paid_early(self.contract, claim.subject_id, claim.cover)
            if held is None or max(held.sum_insured - taken, 0) < claim.incurred:
                raise Conflict(
                    "This would take away the cover behind claim %(claim)s, whose event was on"
                    " %(day)s (certificate %(number)s). Correct that person's dates or leave their"
                    " row out, or ask claims staff to correct the claim.",
                    claim=claim.number,
                    day=claim.event_on,
                    number=self.roster.number[claim.subject_id],
                )
            claim.sum_insured = max(held.sum_insured - taken, 0)
            claims.append(claim)
        return claims

    def _join(self, row: MemberRow, state: MemberState, *, is_held: bool) -> None:
        patch = without(state, ["held"]) if "held" in state else state
        patch["active"] = True
        if is_held:
            patch["held"] = True
        kind = Kind.HOLD if is_held else Kind.JOIN
        step = self.add(row.member, NewEvent(kind, row.day, patch, row.has_own_date))
        step.person, step.follows = row.person, row.follows
        if row.leaves_on and row.member:
            self.leave(row.member, row.leaves_on, has_own_date=True)
        elif row.leaves_on:
            step.events.append(NewEvent(Kind.LEAVE, row.leaves_on, {"active": False}, True))

    def _moves(self, rows: Sequence[MemberRow]) -> list[_Move]:
        """Return the rows that differ from their member, each with the state before and after."""
        differing = []
        for row in rows:
            before = self.roster.state_on(row.member, row.day)
            known = before
            if row.member and not is_complete(before):
                before, known = {}, self._first_details(row.member)
            after = MemberState(declared=True) | known | row.details
            if not is_listed(before) or any(after.get(k) != before.get(k) for k in DETAILS):
                differing.append(self._move(row, before, after))
        derived = admission.derive(self.contract, [move.after for move in differing])
        moves = []
        for move, figures in zip(differing, derived, strict=True):
            move.after.update(figures)
            if figures["base"] or move.before.get("active"):
                moves.append(move)
            else:
                self.uninsurable.append(move.after)
        return moves

    def _move(self, row: MemberRow, before: MemberState, after: MemberState) -> _Move:
        # A return in the old year is a new start in the next, whose changes are all of one day.
        if row.member and before and not before.get("active") and not row.follows:
            events = self.roster.events[row.member]
            if timeline.leaves_that_day(events, row.day):
                return _Move(row, before | {"active": True}, after, resumes=True)
        return _Move(row, before, after)

    def _first_details(self, member: int) -> MemberState:
        """Return the details with which the member joins later, for a joining that is backdated."""
        states = (state for _, state in timeline.states(self.roster.events[member]))
        first = next(filter(is_complete, states), MemberState())
        return without(first, first.keys() - set(DETAILS))

    def _persons(self, moves: Sequence[_Move]) -> list[int | None]:
        """Return who each one is in the whole book, or None for someone new."""
        known = [move.row.person or self.roster.person.get(move.row.member or 0) for move in moves]
        unknown = [identity_of(m.after) for m, pk in zip(moves, known, strict=True) if not pk]
        taken = {*self.roster.person.values(), *filter(None, known)}
        recognised = iter(registry.recognise(unknown, taken=taken))
        return [person or next(recognised) for person in known]

    def _admit(
        self, moves: Sequence[_Move], persons: Sequence[int | None], *, accepted: bool
    ) -> list[MemberState]:
        """Return what each one is accepted for, counting their cover elsewhere."""
        if accepted:
            return [admission.already_accepted(self.contract, move.after) for move in moves]
        exposures = exposure.of_people(filter(None, persons), self.effective, self.contract.end)
        others = (
            e for e in exposures if not (e.key[0] == "groups" and e.key[1] in self.roster.person)
        )
        totals, nothing = exposure.total_by_cover(others, self.contract.currency), Counter[str]()
        terms = admission.admit(
            self.contract,
            [(move.before, move.after) for move in moves],
            [totals.get(person or 0, nothing) for person in persons],
            days=[move.row.day for move in moves],
            general_rise=self.general_rise,
        )
        for move, own in zip(moves, terms, strict=True):
            if move.row.member and not move.before.get("active"):
                events = self.roster.events[move.row.member]
                own.update(admission.from_later_decision(events, move.row.day, move.after))
        return terms


def paid_early(contract: Contract, member: int, cover: str) -> int:
    """What accelerated covers have taken out of the death sum."""
    early = [code for code, each in contract.basis.rules.covers.items() if each.accelerated]
    if cover != "death" or not early:
        return 0
    taken = contract.account.claims.filter(subject_id=member, cover__in=early)
    return sum(claim.incurred for claim in taken)


def _held(spans: Sequence[Span], claim: Claim) -> HeldCover | None:
    span = timeline.span_on(spans, claim.event_on)
    return span.covers.get(claim.cover) if span else None
