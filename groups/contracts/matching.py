"""Which member each row is: by staff number, then tax number, then name with birth date."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from core.messages import Message
from core.people import Identity
from core.text import fold
from groups.contracts.timeline import State, is_member

Fault = tuple[Message, Message]
"""A cause and its remedy."""

KEYS = ("staff_number", "tax_number", "likeness")

_NAMELESS = Message("A member needs a staff number, a tax number, or a name with a birth date.")
_AMBIGUOUS = Message("This row fits more than one member.")
_TELL_APART = Message("Give a staff number or a tax number that is theirs alone.")


def identity(state: State) -> Identity:
    return Identity(
        state.get("name") or "", state.get("birth_date") or "", state.get("tax_number") or ""
    )


def can_be_matched(state: State) -> bool:
    return bool(_keys(state))


class Matcher:
    def __init__(self, members: Mapping[int, State]) -> None:
        self.members = members
        self.index: dict[tuple[str, str], list[int]] = defaultdict(list)
        for member, state in members.items():
            for key in _keys(state):
                self.index[key].append(member)

    def anyone_like(self, row: State) -> set[int]:
        return {member for key in _keys(row) for member in self.index.get(key, ())}

    def match(self, rows: Sequence[State]) -> tuple[list[int | None], dict[int, Fault]]:
        """Each row's member, None for a newcomer; and the faults, by position."""
        found: list[int | None] = [None] * len(rows)
        faults: dict[int, Fault] = {}
        taken: dict[int, int] = {}
        keys = [_keys(row) for row in rows]
        for kinds in (KEYS[:2], KEYS[2:]):
            for i, row in enumerate(rows):
                if found[i] is not None or i in faults:
                    continue
                fitting = self._fitting(row, keys[i], kinds)
                if kinds == KEYS[2:]:  # A namesake with a number of their own is someone else.
                    fitting = [
                        m for m in fitting if m not in taken or not _apart(row, rows[taken[m]])
                    ]
                if len(fitting) > 1:
                    faults[i] = _AMBIGUOUS, _TELL_APART
                elif fitting and taken.setdefault(fitting[0], i) != i:
                    faults[i] = _repeat(rows[taken[fitting[0]]])
                elif fitting:
                    found[i] = fitting[0]
        seen: dict[tuple[str, str], list[State]] = defaultdict(list)
        for i, row in enumerate(rows):
            is_new = found[i] is None and i not in faults
            if is_new and (fault := self._newcomer(row, keys[i], seen, taken)):
                faults[i] = fault
        return found, faults

    def _fitting(
        self, row: State, keys: list[tuple[str, str]], kinds: tuple[str, ...]
    ) -> list[int]:
        """Those that the keys of these kinds point to, narrowed by the other keys if several."""
        pointed = {m for key in keys if key[0] in kinds for m in self.index.get(key, ())}
        fitting = {m for m in pointed if not _someone_else(row, self.members[m])}
        if len(fitting) > 1 and all(
            fitting <= set(self.index.get(key, fitting)) for key in keys[:1]
        ):
            for key in keys:
                fitting = fitting.intersection(self.index.get(key, ())) or fitting
        return sorted(fitting)

    def _newcomer(
        self,
        row: State,
        keys: list[tuple[str, str]],
        seen: dict[tuple[str, str], list[State]],
        taken: Mapping[int, int],
    ) -> Fault | None:
        if not keys:
            return _NAMELESS, Message("Fill it in.")
        for key in keys:
            for earlier in seen[key][:10]:
                if key[0] == "tax_number" or not (
                    _someone_else(row, earlier) or _apart(row, earlier)
                ):
                    return _repeat(earlier)
            seen[key].append(row)
        for member in self.index.get(keys[0], ()) if keys[0][0] == "staff_number" else ():
            if member not in taken and is_member(self.members[member]):
                return (
                    Message(
                        "This staff number is that of another member, %(name)s.",
                        name=self.members[member].get("name") or "—",
                    ),
                    Message("Correct the row, or first record that the other has left."),
                )
        return None


def _keys(state: State) -> list[tuple[str, str]]:
    values = (
        fold(state.get("staff_number") or ""),
        state.get("tax_number"),
        identity(state).likeness,
    )
    return [(kind, value) for kind, value in zip(KEYS, values, strict=True) if value]


def _differ(one: State, other: State, key: str) -> bool:
    return bool(one.get(key) and other.get(key) and one[key] != other[key])


def _someone_else(one: State, other: State) -> bool:
    """A name or a birth date may be corrected, but not both at once."""
    if one.get("tax_number") and other.get("tax_number"):
        return _differ(one, other, "tax_number")
    born_apart = _differ(one, other, "birth_date") or _differ(one, other, "age")
    return born_apart and _differ(one, other, "name") and fold(one["name"]) != fold(other["name"])


def _apart(one: State, other: State) -> bool:
    return _differ(one, other, "staff_number") or _differ(one, other, "tax_number")


def _repeat(earlier: State) -> Fault:
    return Message("This is the same person as in row %(row)s.", row=earlier["row"]), _TELL_APART
