"""A contract's members as they are stored: the events that stand, and the full lists so far."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from typing import NamedTuple

from django.db.models import QuerySet

from core.db import bulk
from core.people.identity import Identity
from groups.contracts.cover import timeline
from groups.contracts.cover.state import DETAILS, as_state, is_complete
from groups.contracts.cover.timeline import MemberEvent
from groups.models import Change, Contract, Event, Insured
from groups.models.member_state import MemberState


class FullList(NamedTuple):
    """A full list that has been applied, and not reversed."""

    day: date
    change_id: int
    details: Collection[str]
    """The details that it had a column for."""

    @property
    def moment(self) -> tuple[date, int]:
        """Its place among events, which take effect by day and then in the order of changes."""
        return self.day, self.change_id


class Roster:
    """All of a contract's members, or with `only` some.

    Here and throughout `cover`, a `member` is the id of an `Insured`.
    """

    def __init__(self, contract: Contract, only: Collection[int] | None = None) -> None:
        self.contract = contract
        self.events: dict[int, list[MemberEvent]] = defaultdict(list)
        """Those of changes that are not reversed."""
        self.person: dict[int, int] = {}
        """Who each member is across the book."""
        self.number: dict[int, int] = {}
        """Of each member's certificate."""
        self.died_on: dict[int, date] = {}
        self.identity: dict[int, Identity] = {}
        """As their certificate has it."""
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
        """Return the member's stored state on the day. That of a newcomer, None, is empty."""
        return timeline.state_on(self.events[member], day) if member else {}

    def known_as(self, day: date) -> dict[int, MemberState]:
        """Return everyone's state on the day, or their details alone if they joined later."""
        known = {}
        for member in self.number:
            state = self.state_on(member, day)
            known[member] = state if is_complete(state) else self._not_joined(member)
        return known

    def died_before(self, member: int | None, day: date) -> bool:
        """Whether a death that stands has ended the member's cover by that day."""
        return member in self.died_on and self.died_on[member] < day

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
        self._load_details(members)
        self._load_events(members)

    def _load_details(self, members: QuerySet[Insured]) -> None:
        rows = members.values_list(
            "pk",
            "person_id",
            "number",
            "died_on",
            "name",
            "birth_date",
            "tax_number",
            "staff_number",
        )
        for member, person, number, died_on, name, born, tax_number, staff_number in rows:
            self.identity[member] = Identity(name, str(born or ""), tax_number)
            self._staff_number[member] = staff_number
            self.person[member] = person
            self.number[member] = number
            if died_on:
                self.died_on[member] = died_on

    def _load_events(self, members: QuerySet[Insured]) -> None:
        """Load the events that stand. A reversal's own events only record that it was made."""
        changes = self._changes
        reversals = {pk for pk, change in changes.items() if change.kind == Change.Kind.REVERSAL}
        single_changes = {
            pk
            for pk, change in changes.items()
            if change.kind == Change.Kind.MEMBERS and not change.carried_from_id
        }
        rows = Event.objects.filter(insured__in=members).values_list(
            "insured_id", "change_id", "restores_id", "effective_on", "has_own_date", "patch"
        )
        for member, made_by, restores, day, has_own_date, patch in rows.iterator(5000):
            change_id = restores or made_by
            if change_id not in changes or made_by not in changes or change_id in reversals:
                continue
            day = day or changes[change_id].effective_on
            has_own_date = has_own_date or change_id in single_changes
            self.events[member].append(MemberEvent(day, change_id, patch, has_own_date, made_by))
