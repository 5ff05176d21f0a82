"""A contract's members as they are stored: the events that stand, and the full lists so far."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from core.db import bulk
from core.people.identity import Identity
from groups.contracts.cover import timeline
from groups.contracts.cover.state import DETAILS, MemberState, as_state, is_complete
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Change, Contract, Event, Insured


class FullList(NamedTuple):
    """A full list that stands. `details` are those that it had a column for."""

    day: date
    change_id: int
    details: Collection[str]


class Roster:
    """All of a contract's members, or with `only` some. They are keyed by their `Insured`'s id."""

    def __init__(self, contract: Contract, only: Collection[int] | None = None) -> None:
        self.contract = contract
        self.events: dict[int, list[MemberEvent]] = defaultdict(list)
        self.person: dict[int, int] = {}
        self.number: dict[int, int] = {}
        self.died_on: dict[int, date] = {}
        self.identity: dict[int, Identity] = {}
        """As their certificate now has it."""
        self._staff_number: dict[int, str] = {}
        self.full_lists: list[FullList] = []
        """In the order of their dates."""
        self._changes: dict[int, Change] = {}
        if contract.pk is None:
            return
        self._changes = {change.pk: change for change in contract.changes.filter(reversal=None)}
        self.full_lists = sorted(
            FullList(change.effective_on, change.pk, change.listed_details or DETAILS)
            for change in self._changes.values()
            if change.kind == Change.Kind.LIST
        )
        if only is None:
            self._load(contract.insured.all())
        for ids in bulk.chunks(only or ()):
            self._load(contract.insured.filter(pk__in=ids))

    def state_on(self, member: int | None, day: date) -> MemberState:
        return timeline.state_on(self.events[member], day) if member else {}

    def known_as(self, day: date) -> dict[int, MemberState]:
        """Return everyone's state on the day, or their details alone if they joined later."""
        known = {}
        for member in self.number:
            state = self.state_on(member, day)
            known[member] = state if is_complete(state) else self._not_joined(member)
        return known

    def is_general_rise(self, change_id: int) -> bool:
        return self._changes[change_id].is_general_rise

    def _not_joined(self, member: int) -> MemberState:
        """Return the details of someone who joins later, or whose joining was reversed."""
        state = self.state_on(member, date.max)
        if not is_complete(state):
            identity = self.identity[member]
            state = as_state(identity._asdict()) | {"staff_number": self._staff_number[member]}
        return state | {"active": False}

    def _load(self, members: QuerySet[Insured]) -> None:
        for member, person, number, died_on, name, born, tax, staff in members.values_list(
            *("pk", "person_id", "number", "died_on"),
            *("name", "birth_date", "tax_number", "staff_number"),
        ):
            self.identity[member] = Identity(name, str(born or ""), tax)
            self._staff_number[member] = staff
            self.person[member] = person
            self.number[member] = number
            if died_on:
                self.died_on[member] = died_on
        events = Event.objects.filter(insured__in=members).values_list(
            "insured_id", "change_id", "restores_id", "effective_on", "has_own_date", "patch"
        )
        for member, made_by, restores, day, has_own_date, patch in events.iterator(5000):
            change = self._changes.get(restores or made_by)
            if change and made_by in self._changes and change.kind != Change.Kind.REVERSAL:
                is_single = change.kind == Change.Kind.MEMBERS and not change.carried_from_id
                day = day or change.effective_on
                event = MemberEvent(day, change.pk, patch, has_own_date or is_single, made_by)
                self.events[member].append(event)
