"""What one change does to one member: its events, the cover before and after, and the cost."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from groups.contracts.cover import pro_rata, timeline
from groups.contracts.cover.pro_rata import Charges
from groups.contracts.cover.state import is_complete
from groups.contracts.cover.timeline import UNSAVED, MemberEvent, Span
from groups.models import Contract, Event
from groups.models.member_state import MemberState

Kind = Event.Kind

_KNOWN_BY_EFFECT = (Kind.UNDO, Kind.INSURER)
"""A reversal or a death does not say whether the person joins or leaves by it."""


class NewEvent(NamedTuple):
    """An event that is not stored yet."""

    kind: Event.Kind
    day: date
    patch: MemberState
    has_own_date: bool = False
    restores: int | None = None
    """The later change whose word it puts back, and which it then belongs to."""

    @property
    def is_leaving(self) -> bool:
        return self.patch.get("active") is False

    def in_timeline(self) -> MemberEvent:
        """Return the event as it will stand among the member's others."""
        return MemberEvent(self.day, self.restores or UNSAVED, self.patch, self.has_own_date)


@dataclass(slots=True)
class MemberChange:
    """One person's part in a proposal, which calls it a step.

    `price` fills in the figures once all the events are added.
    """

    member: int | None
    """The id of their `Insured`, or None for a newcomer until they are stored."""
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
    """What the cover after costs, less what the cover before did."""
    total: int = 0
    """All that the member will then have been charged."""
    counts_as: tuple[Event.Kind, ...] = ()
    """The counts that the person is in, such as joiners. None, if nothing happens to them."""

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

    def price(
        self, contract: Contract, old_events: list[MemberEvent], old_death: date | None
    ) -> None:
        """Work out the cover and its cost, against the member's events and death as stored."""
        tariff = contract.tariff
        end = contract.end
        events = self.timeline()
        if old_events:
            self.before = timeline.spans(old_events, tariff, end, died_on=old_death)
        self.after = timeline.spans(events, tariff, end, died_on=self.died_on, priced=self.before)

        self.charges = pro_rata.charges(self.after, contract.start, end)
        self.total = self.amount
        for key, amount in pro_rata.charges(self.before, contract.start, end).items():
            self.charges[key] = self.charges.get(key, 0) - amount

        self.who = timeline.state_on(events, end)
        if not is_complete(self.who):
            old_state = timeline.state_on(old_events, end)
            self.who = old_state if is_complete(old_state) else {}
        self.counts_as = self._counted_kinds(end)

    def _counted_kinds(self, end: date) -> tuple[Event.Kind, ...]:
        """Return how the step is counted. Someone who comes and goes is a joiner and a leaver."""
        if self.kind in _KNOWN_BY_EFFECT:
            return (self._kind_by_effect(),)
        kinds = {event.kind for event in self.events if event.day <= end}
        kinds.discard(Kind.RESTORE)
        if not self._has_cover_from(self.events[0].day):
            # Nothing happens to the cover of someone who is dead or held.
            return tuple(kinds & {Kind.HOLD, Kind.DETAILS})
        if Kind.REDATE in kinds:
            kinds.remove(Kind.REDATE)
            # After a leaving it is their return, and they count only as a leaver.
            if self.kind != Kind.LEAVE:
                kinds.discard(Kind.DETAILS)
                kinds.add(Kind.CHANGE)
        if self.died_on and not any(self.charges.values()):
            kinds.discard(Kind.LEAVE)  # Their death has already ended the cover.
        return tuple(kinds)

    def _has_cover_from(self, day: date) -> bool:
        """Whether there is cover on that day or later, with this change or without it."""
        return any(spans[-1].end >= day for spans in (self.before, self.after) if spans)

    def _kind_by_effect(self) -> Event.Kind:
        """Return what the step does to the cover, which other changes may make nothing at all."""
        extra_days = _days_covered(self.after) - _days_covered(self.before)
        if extra_days:
            return Kind.JOIN if extra_days > 0 else Kind.LEAVE
        return (
            Kind.DETAILS if _cover_alone(self.before) == _cover_alone(self.after) else Kind.CHANGE
        )


def _days_covered(spans: list[Span]) -> int:
    return sum((span.end - span.start).days + 1 for span in spans)


def _cover_alone(spans: list[Span]) -> list[Span]:
    """Return the spans without the member's details, so that only the cover is compared."""
    return [span._replace(state={}) for span in spans]
