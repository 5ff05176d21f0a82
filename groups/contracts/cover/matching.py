"""Which member each row is: by staff number, then tax number, then name with birth date."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property

from core.messages import Message
from core.people import identity
from core.text import fold, name_key
from groups.contracts.cover.state import MemberState, identity_of, is_listed, label_of

Fault = tuple[Message, Message]
"""A cause and its remedy."""
Key = tuple[str, str]
"""A kind of key, and its value."""

STAFF_NUMBER, TAX_NUMBER, LIKENESS = "staff_number", "tax_number", "likeness"
NO_STAFF_NUMBER = {"бн", "бномера", "нет", "немає", "нема", "відсутній", "na", "none", "null"}

_NAMELESS = Message("A member needs a staff number, a tax number, or a name with a birth date.")
_AMBIGUOUS = Message("This row fits more than one member.")
_TELL_APART = Message("Give a staff number or a tax number that is theirs alone.")


class Verdict(Enum):
    SAME = "same"
    OTHER = "other"
    DOUBT = "doubt"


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
    return bool(_keys(state))


class Matcher:
    """`aliases` holds other details that members have had, or will have, on other days."""

    def __init__(
        self,
        members: Mapping[int, MemberState],
        aliases: Mapping[int, Sequence[MemberState]] | None = None,
    ) -> None:
        self.members = members
        self.aliases = aliases or {}
        self.index: dict[Key, list[int]] = defaultdict(list)
        for member, state in members.items():
            for key in _keys(state):
                self.index[key].append(member)
        self.alias_index: dict[Key, set[int]] = defaultdict(set)
        for member, states in self.aliases.items():
            for key in (key for state in states for key in _keys(state)):
                self.alias_index[key].add(member)

    def anyone_like(self, row: MemberState) -> set[int]:
        return {member for key in _keys(row) for member in self.index.get(key, ())}

    def match(
        self, rows: Sequence[MemberState], answers: Mapping[int, bool] | None = None
    ) -> Matches:
        """`answers` says, by row number, whether a row in doubt is the member whom it resembles."""
        result = Matches([None] * len(rows))
        keys = [_keys(row) for row in rows]
        row_of: dict[int, int] = {}
        for kinds in ((STAFF_NUMBER, TAX_NUMBER), (LIKENESS,)) if self.members else ():
            for i, row in enumerate(rows):
                if result.members[i] is not None or i in result.faults:
                    continue
                fitting = self._fitting(row, keys[i], kinds)
                if LIKENESS in kinds:  # A namesake with a number of their own is someone else.
                    fitting = [
                        m for m in fitting if m not in row_of or not _apart(row, rows[row_of[m]])
                    ]
                if len(fitting) > 1:
                    result.faults[i] = _AMBIGUOUS, _TELL_APART
                elif fitting and row_of.setdefault(fitting[0], i) != i:
                    result.faults[i] = _repeat(rows[row_of[fitting[0]]])
                elif fitting:
                    result.members[i] = fitting[0]
        unmatched = [i for i, m in enumerate(result.members) if not m and i not in result.faults]
        for i in unmatched if self.members else ():
            self._match_leniently(i, rows[i], keys[i], answers or {}, result, row_of)
        newcomers = [i for i in unmatched if not result.members[i] and i not in result.faults]
        self._check_newcomers(newcomers, rows, keys, result, row_of)
        return result

    def _fitting(self, row: MemberState, keys: list[Key], kinds: tuple[str, ...]) -> list[int]:
        """Return those whom keys of these kinds point to, narrowed by the other keys if several."""
        fitting = {
            member
            for key in keys
            if key[0] in kinds
            for member in self.index.get(key, ())
            if compare(row, self.members[member], key[0]) is Verdict.SAME
        }
        if len(fitting) > 1 and fitting <= set(self.index.get(keys[0], fitting)):
            for key in keys:
                fitting = fitting.intersection(self.index.get(key, ())) or fitting
        if len(fitting) > 1:  # A number that two people have had is its present holder's.
            fitting = {member for member in fitting if is_listed(self.members[member])} or fitting
        return sorted(fitting)

    def _match_leniently(
        self,
        i: int,
        row: MemberState,
        keys: list[Key],
        answers: Mapping[int, bool],
        result: Matches,
        row_of: dict[int, int],
    ) -> None:
        """Match a row to a member whom no other row is: by an alias, or by the user's answer."""
        known_as = {
            member
            for key in keys
            for member in self.alias_index.get(key, ())
            for alias in self.aliases[member]
            if member not in row_of
            and key in _keys(alias)
            and compare(row, alias, key[0]) is Verdict.SAME
        }
        in_doubt = [
            member
            for key in keys
            for member in self.index.get(key, ())
            if member not in row_of and compare(row, self.members[member], key[0]) is Verdict.DOUBT
        ]
        in_doubt += [member for member in self._one_slip_from(row) if member not in row_of]
        if len(known_as) == 1:
            member = known_as.pop()
        elif in_doubt:
            member = result.doubts[i] = in_doubt[0]
            if row["row"] not in answers:
                result.faults[i] = _doubt(self.members[member])
            if not answers.get(row["row"]):
                return
        else:
            return
        result.members[i] = member
        row_of[member] = i

    def _one_slip_from(self, row: MemberState) -> Iterator[int]:
        """Yield the members whom a row with no telling number differs from in one detail.

        That is a new surname or a mistyped name, or else a mistyped birth date.
        """
        who = identity_of(row)
        if not who.likeness:
            return
        born_then, named_so = self._by_birth_and_name
        for member in (*born_then.get(who.birth_date, ()), *named_so.get(name_key(who.name), ())):
            state = self.members[member]
            is_related = not identity.names_are_unrelated(who.name, state.get("name") or "")
            if is_related and not _differ(row, state, "sex") and not _apart(row, state):
                yield member

    @cached_property
    def _by_birth_and_name(self) -> tuple[dict[str, list[int]], dict[str, list[int]]]:
        """The present members by birth date, and by name."""
        by_birth, by_name = defaultdict(list), defaultdict(list)
        for member, state in self.members.items():
            if is_listed(state) and (name := state.get("name")):
                by_birth[state.get("birth_date") or ""].append(member)
                by_name[name_key(name)].append(member)
        return by_birth, by_name

    def _check_newcomers(
        self,
        newcomers: list[int],
        rows: Sequence[MemberState],
        keys: list[list[Key]],
        result: Matches,
        row_of: Mapping[int, int],
    ) -> None:
        seen: dict[Key, list[MemberState]] = defaultdict(list)
        for i in newcomers:
            if not keys[i]:
                result.faults[i] = _NAMELESS, Message("Fill it in.")
                continue
            for key in keys[i]:
                for earlier in seen[key][:10]:
                    if _is_repeat(rows[i], earlier, key[0]):
                        result.faults.setdefault(i, _repeat(earlier))
                seen[key].append(rows[i])
            holders = self.index.get(keys[i][0], ()) if keys[i][0][0] == STAFF_NUMBER else ()
            for member in holders:
                if member not in row_of and is_listed(self.members[member]):
                    result.reused_numbers[i] = member


def compare(row: MemberState, member: MemberState, shared: str) -> Verdict:
    """Judge whether a row is the member with whom it shares a key of the kind `shared`."""
    same = ("name", "birth_date", "sex", "tax_number")
    if row.get("name") and all(row.get(key) == member.get(key) for key in same):
        return Verdict.SAME
    ours, theirs = identity_of(row), identity_of(member)
    born_apart = _born_apart(row, member)
    if born_apart and identity.names_differ(ours.name, theirs.name):
        return Verdict.OTHER
    if shared == TAX_NUMBER:
        return Verdict.SAME
    numbers_clash = identity.have_different_valid_numbers(ours.tax_number, theirs.tax_number)
    if shared == LIKENESS:
        if not numbers_clash:
            return Verdict.SAME
        return Verdict.DOUBT if is_listed(member) else Verdict.OTHER

    are_named = bool(ours.name and theirs.name)
    has_same_name = are_named and not identity.names_differ(ours.name, theirs.name)
    if _differ(row, member, "sex") and not has_same_name:
        return Verdict.OTHER
    if identity.names_are_unrelated(ours.name, theirs.name):
        may_be_transliterated = is_listed(member) and not numbers_clash
        return Verdict.DOUBT if may_be_transliterated else Verdict.OTHER
    if not are_named and (born_apart or numbers_clash) and not is_listed(member):
        return Verdict.OTHER
    return Verdict.DOUBT if numbers_clash else Verdict.SAME


def number_in_use(holder: MemberState) -> Fault:
    return (
        Message(
            "This staff number is that of another member, %(name)s.", name=holder.get("name") or "—"
        ),
        Message("Correct the row, or first record that the other has left."),
    )


def _keys(state: MemberState) -> list[Key]:
    who = identity_of(state)
    keys = (
        (STAFF_NUMBER, _staff_number(state)),
        (TAX_NUMBER, who.tax_number),
        (LIKENESS, who.likeness),
    )
    return [key for key in keys if key[1]]


def _staff_number(state: MemberState) -> str:
    """Return the number as it is compared: `004` is `4`, since spreadsheets drop leading zeros."""
    number = fold(state.get("staff_number") or "")
    if number.isdigit():
        return number.lstrip("0") or "0"
    letters = "".join(filter(str.isalnum, number))
    return number if letters and letters not in NO_STAFF_NUMBER else ""


def _differ(one: MemberState, other: MemberState, key: str) -> bool:
    return bool(one.get(key) and other.get(key) and one.get(key) != other.get(key))


def _born_apart(one: MemberState, other: MemberState) -> bool:
    """Whether the birth dates differ. Stated ages may differ by the birthday between two lists."""
    if one.get("birth_date") and other.get("birth_date"):
        return one["birth_date"] != other["birth_date"]
    first, second = one.get("age"), other.get("age")
    return first is not None and second is not None and abs(first - second) > 1


def _apart(one: MemberState, other: MemberState) -> bool:
    """Whether two records have numbers that tell them apart."""
    pairs = (
        (_staff_number(one), _staff_number(other)),
        (identity_of(one).tax_number, identity_of(other).tax_number),
    )
    return any(first and second and first != second for first, second in pairs)


def _is_repeat(row: MemberState, earlier: MemberState, shared: str) -> bool:
    if shared != TAX_NUMBER and _apart(row, earlier):
        return False
    return compare(row, earlier, shared) is Verdict.SAME


def _repeat(earlier: MemberState) -> Fault:
    return Message("This is the same person as in row %(row)s.", row=earlier["row"]), _TELL_APART


def _doubt(member: MemberState) -> Fault:
    return (
        Message(
            "This may be the member %(member)s, under other details.",
            member=label_of(member),
        ),
        Message(
            "Say whether it is the same person: on the page, or by giving the row's number as"
            " “same person” or “other person”."
        ),
    )
