"""What one change does to one member: its events, the cover before and after, and the cost."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from groups.contracts.cover import timeline
from groups.contracts.cover.state import MemberState, is_complete
from groups.contracts.cover.timeline import UNSAVED, Charges, MemberEvent, Span
from groups.models import Contract, Event

Kind = Event.Kind


class NewEvent(NamedTuple):
    """An event that is not stored yet. `restores` is the later full list that it belongs with."""

    kind: Event.Kind
    day: date
    patch: MemberState
    has_own_date: bool = False
    restores: int | None = None

    def in_timeline(self) -> MemberEvent:
        return MemberEvent(self.day, self.restores or UNSAVED, self.patch, self.has_own_date)


@dataclass(slots=True)
class MemberChange:
    """`member` is None for a newcomer. `price` fills in the figures once the events are known."""

    member: int | None
    stored: list[MemberEvent]
    """The member's events so far, less any that this change reverses."""
    events: list[NewEvent] = field(default_factory=list)
    person: int | None = None
    """Who a newcomer is, where that is known without looking."""
    follows: "MemberChange | None" = None
    """The step of the year before whose person a newcomer is, once that one is stored."""
    died_on: date | None = None

    who: MemberState = field(default_factory=MemberState)
    """Their latest details. Empty for someone whose joining was reversed before this change."""
    before: list[Span] = field(default_factory=list)
    after: list[Span] = field(default_factory=list)
    charges: Charges = field(default_factory=dict)
    total: int = 0
    """All that the member will then have been charged."""
    counts_as: tuple[Event.Kind, ...] = ()

    @property
    def kind(self) -> Event.Kind:
        return self.events[0].kind

    @property
    def reasons(self) -> list[str]:
        """Why this change refers the member."""
        return [] if self.kind == Kind.HOLD else self.events[0].patch.get("reasons") or []

    @property
    def amount(self) -> int:
        return sum(self.charges.values())

    def timeline(self) -> list[MemberEvent]:
        """Return the member's events as they will stand."""
        return [*self.stored, *(event.in_timeline() for event in self.events)]

    def price(self, contract: Contract, old: list[MemberEvent], old_death: date | None) -> None:
        """Work out the cover and its cost, against the member's events and death as stored."""
        new, tariff, end = self.timeline(), contract.tariff, contract.end
        self.before = timeline.spans(old, tariff, end, died_on=old_death) if old else []
        self.after = timeline.spans(new, tariff, end, died_on=self.died_on, priced=self.before)
        self.charges = timeline.charges(self.after, contract.start, end)
        self.total = self.amount
        for key, amount in timeline.charges(self.before, contract.start, end).items():
            self.charges[key] = self.charges.get(key, 0) - amount
        self.who = timeline.state_on(new, end)
        if not is_complete(self.who):
            was = timeline.state_on(old, end)
            self.who = was if is_complete(was) else {}
        self.counts_as = self._kinds(end)

    def _kinds(self, end: date) -> tuple[Event.Kind, ...]:
        """Return how the step is counted. Someone who comes and goes is a joiner and a leaver."""
        if self.kind in (Kind.UNDO, Kind.INSURER):
            return (self._kind_by_effect(),)
        kinds = {event.kind for event in self.events if event.day <= end} - {Kind.RESTORE}
        if not any(span.end >= self.events[0].day for span in (*self.before, *self.after)):
            # Nothing happens to the cover of someone who is dead or held.
            return tuple(kinds & {Kind.HOLD, Kind.DETAILS})
        if self.kind == Kind.LEAVE and Kind.REDATE in kinds:  # They leave, and then return.
            kinds.remove(Kind.REDATE)
        if Kind.REDATE in kinds:
            kinds = kinds - {Kind.REDATE, Kind.DETAILS} | {Kind.CHANGE}
        if Kind.LEAVE in kinds and self.died_on and not any(self.charges.values()):
            kinds.remove(Kind.LEAVE)
        return tuple(kinds)

    def _kind_by_effect(self) -> Event.Kind:
        """Return what a reversal does, which other changes may make nothing at all."""
        days_before, days_after = _days(self.before), _days(self.after)
        if days_before != days_after:
            return Kind.JOIN if days_after > days_before else Kind.LEAVE
        is_same = [span[:-1] for span in self.before] == [span[:-1] for span in self.after]
        return Kind.DETAILS if is_same else Kind.CHANGE


def _days(spans: list[Span]) -> int:
    return sum((span.end - span.start).days + 1 for span in spans)
