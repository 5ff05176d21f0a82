"""Whether two records are one person. docs/reference/members.md has these rules as a table."""

from enum import Enum

from core.people import identity
from core.text import fold
from groups.contracts.cover.state import identity_of, is_listed
from groups.models.member_state import MemberState

STAFF_NUMBER = "staff_number"
TAX_NUMBER = "tax_number"
LIKENESS = "likeness"
"""A name with a birth date."""

Key = tuple[str, str]
"""Something that a person can be found by: one of the three kinds above, and its value."""

NO_STAFF_NUMBER = {"бн", "бномера", "нет", "немає", "нема", "відсутній", "na", "none", "null"}
"""What employers write for someone who has none, less any punctuation."""

_IDENTIFYING = ("name", "birth_date", "sex", "tax_number")


class Verdict(Enum):
    SAME = "same"
    OTHER = "other"
    DOUBT = "doubt"


def keys_of(state: MemberState) -> list[Key]:
    """Return the keys that the person has, the most telling first."""
    person = identity_of(state)
    keys = []
    if staff_number := _staff_number(state):
        keys.append((STAFF_NUMBER, staff_number))
    if person.tax_number:
        keys.append((TAX_NUMBER, person.tax_number))
    if likeness := person.likeness:
        keys.append((LIKENESS, likeness))
    return keys


def compare(row: MemberState, member: MemberState, shared: str) -> Verdict:
    """Judge whether a row is the member with whom it shares a key of the kind `shared`."""
    if row.get("name") and all(row.get(key) == member.get(key) for key in _IDENTIFYING):
        return Verdict.SAME
    listed = identity_of(row)
    known = identity_of(member)
    if _are_born_apart(row, member) and identity.names_differ(listed.name, known.name):
        return Verdict.OTHER
    if shared == TAX_NUMBER:
        return Verdict.SAME
    numbers_clash = identity.have_different_valid_numbers(listed.tax_number, known.tax_number)
    if shared == STAFF_NUMBER:
        return _compare_by_staff_number(row, member, numbers_clash=numbers_clash)
    if not numbers_clash:
        return Verdict.SAME
    return Verdict.DOUBT if is_listed(member) else Verdict.OTHER


def is_repeat(row: MemberState, earlier: MemberState, shared: str) -> bool:
    """Whether two rows of one file, which share a key of the kind `shared`, are one person."""
    if shared != TAX_NUMBER and have_different_numbers(row, earlier):
        return False
    return compare(row, earlier, shared) is Verdict.SAME


def have_different_numbers(first: MemberState, second: MemberState) -> bool:
    """Whether two records have staff numbers, or tax numbers, that tell them apart."""
    if _are_given_and_differ(_staff_number(first), _staff_number(second)):
        return True
    return _are_given_and_differ(identity_of(first).tax_number, identity_of(second).tax_number)


def have_different_sexes(first: MemberState, second: MemberState) -> bool:
    """Whether both records give a sex, and not the same one."""
    return _are_given_and_differ(first.get("sex"), second.get("sex"))


def _compare_by_staff_number(
    row: MemberState, member: MemberState, *, numbers_clash: bool
) -> Verdict:
    """Judge a row that has a member's staff number, which employers give again to someone new.

    `numbers_clash` is whether the two have different valid tax numbers.
    """
    listed_name = row.get("name") or ""
    known_name = member.get("name") or ""
    are_named = bool(listed_name and known_name)
    has_same_name = are_named and not identity.names_differ(listed_name, known_name)
    if have_different_sexes(row, member) and not has_same_name:
        return Verdict.OTHER
    if identity.names_are_unrelated(listed_name, known_name):
        may_be_transliterated = is_listed(member) and not numbers_clash
        return Verdict.DOUBT if may_be_transliterated else Verdict.OTHER
    if not are_named and not is_listed(member) and (numbers_clash or _are_born_apart(row, member)):
        return Verdict.OTHER
    return Verdict.DOUBT if numbers_clash else Verdict.SAME


def _staff_number(state: MemberState) -> str:
    """Return the number as it is compared: `004` is `4`, since spreadsheets drop leading zeros."""
    number = state.get("staff_number") or ""
    if not (number.isascii() and number.isdigit()):  # Most are, and folding takes time.
        number = fold(number)
    if number.isdigit():
        return number.lstrip("0") or "0"
    letters = "".join(filter(str.isalnum, number))
    return number if letters and letters not in NO_STAFF_NUMBER else ""


def _are_given_and_differ(first: str | None, second: str | None) -> bool:
    return bool(first and second and first != second)


def _are_born_apart(first: MemberState, second: MemberState) -> bool:
    """Whether the birth dates differ. Stated ages may differ by the birthday between two lists."""
    if first.get("birth_date") and second.get("birth_date"):
        return first["birth_date"] != second["birth_date"]
    first_age = first.get("age")
    second_age = second.get("age")
    return first_age is not None and second_age is not None and abs(first_age - second_age) > 1
