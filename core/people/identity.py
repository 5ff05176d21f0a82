"""The one rule for whether two records are the same person, for members and borrowers alike."""

import re
from functools import lru_cache
from typing import NamedTuple

from core.people import tax_numbers
from core.text import fold, name_key

_NAME_WORD = re.compile(r"[^\W_]+")
_PATRONYMIC = re.compile(r"(ич|іч|вна|ична|ічна|vich|vych|vna)$")


class Identity(NamedTuple):
    """What a record says of who someone is. Any part may be "". The birth date is ISO text."""

    name: str
    birth_date: str
    tax_number: str

    @property
    def likeness(self) -> str:
        """The name and birth date as one key, or "" if either is missing."""
        if not (self.name and self.birth_date):
            return ""
        return f"{name_key(self.name)} {self.birth_date}"

    def without_placeholder(self) -> "Identity":
        """Return this identity with a blank in place of a number that identifies nobody."""
        if self.tax_number and tax_numbers.is_placeholder(self.tax_number):
            return self._replace(tax_number="")
        return self


def are_strangers(first: Identity, second: Identity) -> bool:
    """Whether both name and birth date differ. No shared number makes such records one person."""
    if first.birth_date and second.birth_date:
        return first.birth_date != second.birth_date and names_differ(first.name, second.name)
    # With no birth date to go by, only a valid number can tie two wholly different names.
    is_tied = tax_numbers.is_valid(first.tax_number) and first.tax_number == second.tax_number
    return not is_tied and names_are_unrelated(first.name, second.name)


def have_different_valid_numbers(first: str, second: str) -> bool:
    """Whether two tax numbers differ, and neither can be put down to a typing slip."""
    return first != second and tax_numbers.is_valid(first) and tax_numbers.is_valid(second)


def names_differ(first: str, second: str) -> bool:
    """Whether two names differ by more than word order, initials or a missing patronymic."""
    if first == second or not (first and second):
        return False
    first_words = _words(first)
    second_words = _words(second)
    return not (
        _is_short_for(first_words, second_words) or _is_short_for(second_words, first_words)
    )


def names_are_unrelated(first: str, second: str) -> bool:
    """Whether both the surname and the first name differ. A shared patronymic does not count."""
    if not names_differ(first, second):
        return False
    return not _main_words(first) & _main_words(second)


@lru_cache(maxsize=1024)
def _words(name: str) -> tuple[str, ...]:
    return tuple(_NAME_WORD.findall(fold(name).replace("'", "")))


def _is_short_for(short: tuple[str, ...], full: tuple[str, ...]) -> bool:
    """Whether each word of `short` is a word of `full`, or the initial of one."""
    if len(short) < min(2, len(full)):
        return False
    remaining = list(full)
    for word in sorted(short, key=len, reverse=True):
        is_initial = len(word) == 1 and word.isalpha()
        fitting = [
            candidate
            for candidate in remaining
            if candidate == word or (is_initial and candidate.startswith(word))
        ]
        if not fitting:
            return False
        remaining.remove(fitting[0])
    return True


def _main_words(name: str) -> set[str]:
    """Return the words of a name without its initials and patronymic."""
    words = [word for word in _words(name) if len(word) > 1]
    if len(words) >= 3:
        patronymics = [word for word in words[1:] if _PATRONYMIC.search(word)]
        if patronymics:
            words.remove(patronymics[-1])
    return set(words)
