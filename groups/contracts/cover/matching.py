"""Which member each row is: by staff number, then tax number, then name with birth date."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from core.messages import Message
from core.people import identity
from core.text import name_key
from groups.contracts.cover import same_person
from groups.contracts.cover.same_person import (
    LIKENESS,
    STAFF_NUMBER,
    TAX_NUMBER,
    Key,
    Verdict,
    compare,
    keys_of,
)
from groups.contracts.cover.state import identity_of, is_listed, label_of
from groups.models.member_state import MemberState

Fault = tuple[Message, Message]
"""A cause and its remedy."""

_NAMELESS = Message("A member needs a staff number, a tax number, or a name with a birth date.")
_AMBIGUOUS = Message("This row fits more than one member.")
_TELL_APART = Message("Give a staff number or a tax number that is theirs alone.")

_MAX_COMPARED = 10
"""Of the earlier rows with one key, so that a file which repeats it is not slow to check."""


@dataclass
class Matches:
    """Each row's member, or None for a newcomer. The rest are keyed by the row's position."""

    members: list[int | None]
    faults: dict[int, Fault] = field(default_factory=dict)
    doubts: dict[int, int] = field(default_factory=dict)
    """The member whom a row may be, which only the user can tell. It is a fault until they do."""
    reused_numbers: dict[int, int] = field(default_factory=dict)
    """The member whose staff number a newcomer has, and who is not among the rows."""


def can_be_matched(state: MemberState) -> bool:
    """Whether the row has a staff number, a tax number, or a name with a birth date."""
    return bool(keys_of(state))


def number_in_use(holder: MemberState) -> Fault:
    """Return the fault of a newcomer who has a present member's staff number."""
    return (
        Message(
            "This staff number is that of another member, %(name)s.", name=holder.get("name") or "—"
        ),
        Message("Correct the row, or first record that the other has left."),
    )


class Matcher:
    """Finds rows among a contract's members.

    `aliases` holds other details that members have had, or will have, on other days.
    """

    def __init__(
        self,
        members: Mapping[int, MemberState],
        aliases: Mapping[int, Sequence[MemberState]] | None = None,
    ) -> None:
        self.members = members
        self.aliases = aliases or {}
        self.index: dict[Key, list[int]] = defaultdict(list)
        for member, state in members.items():
            for key in keys_of(state):
                self.index[key].append(member)
        self.alias_index: dict[Key, set[int]] = defaultdict(set)
        for member, states in self.aliases.items():
            for state in states:
                for key in keys_of(state):
                    self.alias_index[key].add(member)

    def match(
        self, rows: Sequence[MemberState], answers: Mapping[int, bool] | None = None
    ) -> Matches:
        """Return the member of each row. No member is matched twice.

        The surest matches are made first, for the whole file, so that a weaker one cannot take
        their member. `answers` says, by row number, whether a row in doubt is the member whom it
        resembles.
        """
        matching = _FileMatching(self, rows)
        if self.members:
            matching.match_by_keys((STAFF_NUMBER, TAX_NUMBER))
            matching.match_by_keys((LIKENESS,))
            matching.match_leniently(answers or {})
        matching.check_newcomers()
        return matching.result

    def anyone_like(self, row: MemberState) -> set[int]:
        """Return every member who shares a key with the row, whether or not they are the same."""
        return {member for key in keys_of(row) for member in self.index.get(key, ())}

    def fitting(self, row: MemberState, keys: list[Key], kinds: tuple[str, ...]) -> list[int]:
        """Return the members whom the row's keys of these kinds show it to be.

        If there are several, and all have the row's first key, its other keys choose among them.
        """
        members = {
            member
            for key in keys
            if key[0] in kinds
            for member in self.index.get(key, ())
            if compare(row, self.members[member], key[0]) is Verdict.SAME
        }
        if len(members) > 1 and members <= set(self.index.get(keys[0], members)):
            for key in keys:
                members = members.intersection(self.index.get(key, ())) or members
        if len(members) > 1:  # A number that two people have had is its present holder's.
            members = {member for member in members if is_listed(self.members[member])} or members
        return sorted(members)

    def fitting_by_alias(self, row: MemberState, keys: list[Key]) -> Iterator[int]:
        """Yield the members whom the row is, by the details that they have on another day."""
        for key in keys:
            kind, _ = key
            for member in self.alias_index.get(key, ()):
                for alias in self.aliases[member]:
                    if key in keys_of(alias) and compare(row, alias, kind) is Verdict.SAME:
                        yield member

    def doubtful(self, row: MemberState, keys: list[Key]) -> Iterator[int]:
        """Yield the members whom the row may be, the likeliest first."""
        for key in keys:
            kind, _ = key
            for member in self.index.get(key, ()):
                if compare(row, self.members[member], kind) is Verdict.DOUBT:
                    yield member
        yield from self._one_slip_from(row)

    def _one_slip_from(self, row: MemberState) -> Iterator[int]:
        """Yield the members whom a row with no telling number differs from in one detail.

        That is a new surname or a mistyped name, or else a mistyped birth date.
        """
        person = identity_of(row)
        if not person.likeness:
            return
        by_birth_date, by_name = self._by_birth_date_and_name
        born_that_day = by_birth_date.get(person.birth_date, ())
        namesakes = by_name.get(name_key(person.name), ())
        for member in (*born_that_day, *namesakes):
            state = self.members[member]
            if not (
                same_person.have_different_sexes(row, state)
                or same_person.have_different_numbers(row, state)
                or identity.names_are_unrelated(person.name, state.get("name") or "")
            ):
                yield member

    @cached_property
    def _by_birth_date_and_name(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        """The present members by birth date, and by name."""
        by_birth_date = defaultdict(list)
        by_name = defaultdict(list)
        for member, state in self.members.items():
            if is_listed(state) and (name := state.get("name")):
                by_birth_date[state.get("birth_date") or ""].append(member)
                by_name[name_key(name)].append(member)
        return by_birth_date, by_name


class _FileMatching:
    """The passes over one file's rows. Each takes the rows that the earlier ones left."""

    def __init__(self, matcher: Matcher, rows: Sequence[MemberState]) -> None:
        self.matcher = matcher
        self.rows = rows
        self.keys = [keys_of(row) for row in rows]
        self.result = Matches([None] * len(rows))
        self.row_of: dict[int, MemberState] = {}
        """The row of each member who has been matched."""

    def match_by_keys(self, kinds: tuple[str, ...]) -> None:
        """Match the rows that keys of these kinds settle."""
        for position, row, keys in self._unmatched():
            members = self.matcher.fitting(row, keys, kinds)
            if LIKENESS in kinds:
                members = [member for member in members if not self._is_namesake(row, member)]
            if len(members) > 1:
                self.result.faults[position] = (_AMBIGUOUS, _TELL_APART)
            elif members and members[0] in self.row_of:
                self.result.faults[position] = _repeat_fault(self.row_of[members[0]])
            elif members:
                self._assign(position, members[0])

    def match_leniently(self, answers: Mapping[int, bool]) -> None:
        """Match rows to members whom no other row is: by an alias, or by the user's answer."""
        for position, row, keys in self._unmatched():
            by_alias = set(self._not_matched(self.matcher.fitting_by_alias(row, keys)))
            if len(by_alias) == 1:
                self._assign(position, by_alias.pop())
            elif member := next(self._not_matched(self.matcher.doubtful(row, keys)), None):
                self.result.doubts[position] = member
                if row["row"] not in answers:
                    self.result.faults[position] = _doubt_fault(self.matcher.members[member])
                elif answers[row["row"]]:
                    self._assign(position, member)

    def check_newcomers(self) -> None:
        """Find the newcomers who have no key, repeat a row, or have a member's staff number."""
        earlier_rows: dict[Key, list[MemberState]] = defaultdict(list)
        for position, row, keys in self._unmatched():
            if not keys:
                self.result.faults[position] = (_NAMELESS, Message("Fill it in."))
            for key in keys:
                kind, _ = key
                for earlier in earlier_rows[key][:_MAX_COMPARED]:
                    if same_person.is_repeat(row, earlier, kind):
                        self.result.faults.setdefault(position, _repeat_fault(earlier))
                earlier_rows[key].append(row)
                if kind == STAFF_NUMBER:
                    self._note_reused_number(position, key)

    def _note_reused_number(self, position: int, staff_number: Key) -> None:
        for holder in self.matcher.index.get(staff_number, ()):
            if holder not in self.row_of and is_listed(self.matcher.members[holder]):
                self.result.reused_numbers[position] = holder

    def _unmatched(self) -> Iterator[tuple[int, MemberState, list[Key]]]:
        """Yield the position, the details and the keys of each row with no member and no fault."""
        for position, member in enumerate(self.result.members):
            if member is None and position not in self.result.faults:
                yield position, self.rows[position], self.keys[position]

    def _not_matched(self, members: Iterator[int]) -> Iterator[int]:
        return (member for member in members if member not in self.row_of)

    def _is_namesake(self, row: MemberState, member: int) -> bool:
        """Whether the member already has a row, and this one has a different number."""
        return member in self.row_of and same_person.have_different_numbers(
            row, self.row_of[member]
        )

    def _assign(self, position: int, member: int) -> None:
        self.result.members[position] = member
        self.row_of[member] = self.rows[position]


def _repeat_fault(earlier: MemberState) -> Fault:
    return Message("This is the same person as in row %(row)s.", row=earlier["row"]), _TELL_APART


def _doubt_fault(member: MemberState) -> Fault:
    return (
        Message("This may be the member %(member)s, under other details.", member=label_of(member)),
        Message(
            "Say whether it is the same person: on the page, or by giving the row's number as"
            " “same person” or “other person”."
        ),
    )
