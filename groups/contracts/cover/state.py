"""The groups of keys in a member's state, and how states are cut down and compared."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

from core.people.identity import Identity
from groups.models.member_state import MemberState

DETAILS = (
    "name",
    "staff_number",
    "tax_number",
    "birth_date",
    "age",
    "sex",
    "income",
    "sum_insured",
    "job",
    "category",
    "risk_group",
    "declared",
    "joined",
)
"""What the employer says of a member."""

DECISION = ("decided", "loadings", "exclusion")
"""What an underwriter's decision leaves on a member, beside the sum."""
ACCEPTANCE = ("accepted", "accidents", "reasons", "referred_on", *DECISION)
"""All that says what a member is accepted for, with or without a decision."""

_NEEDED_FOR_COVER = frozenset({"sex", "years", "base", "group", "accepted", "accidents"})


def as_state(values: Mapping[str, Any]) -> MemberState:
    """Mark as a state a dict whose keys were chosen at run time."""
    return cast(MemberState, values)


def only(state: MemberState, keys: Iterable[str]) -> MemberState:
    """Return those of the keys that the state has."""
    return as_state({key: state.get(key) for key in keys if key in state})


def without(state: MemberState, keys: Iterable[str]) -> MemberState:
    """Return the state less those keys."""
    unwanted = set(keys)
    return as_state({key: value for key, value in state.items() if key not in unwanted})


def without_blanks(state: MemberState) -> MemberState:
    """Return the state less the keys that have no value."""
    return as_state({key: value for key, value in state.items() if value is not None})


def difference(before: MemberState, after: MemberState) -> MemberState:
    """Return the patch that turns one state into the other.

    All empty values count as the same, except for `declared`, where False is an answer.
    """
    patch = {}
    for key in {**before, **after}:
        old = before.get(key)
        new = after.get(key)
        if old != new and (old or new or key == "declared"):
            patch[key] = new
    return as_state(patch)


def is_complete(state: MemberState) -> bool:
    """Whether the state has all that pricing needs, which it has once the person has joined.

    It may not: later events can outlive a joining that was reversed.
    """
    return state.keys() >= _NEEDED_FOR_COVER


def is_listed(state: MemberState) -> bool:
    """Whether the employer counts the person as a member, though they may be held or dead."""
    return bool(state.get("active")) and not state.get("cancelled") and is_complete(state)


def identity_of(state: MemberState) -> Identity:
    """Return the name, birth date and tax number, less a number that identifies nobody."""
    identity = Identity(
        state.get("name") or "", state.get("birth_date") or "", state.get("tax_number") or ""
    )
    return identity.without_placeholder()


def label_of(state: MemberState) -> str:
    """Return the person as a preview or a warning names them."""
    parts = [state.get("name"), state.get("staff_number")]
    return " · ".join(filter(None, parts)) or state.get("tax_number") or ""
