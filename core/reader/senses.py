"""What a heading or a value says of whether a row has ended: a leaver, say, or a repaid loan.

`topic` names a section of `clues.toml`.
"""

import re
from enum import Enum, auto

from core.reader import clues, vocabulary
from core.reader.columns import is_blank
from core.reader.profiles import Profile

DATE_IN_TEXT = re.compile(r"\b(\d\d?\.\d\d?\.(\d{4}|\d\d)|\d{4}-\d\d-\d\d)(?!\d)")
_CONTACT = re.compile(r"\S+@\S+|\+?(\d[ ()-]*){9,}")
_NEGATION = re.compile(r"\b(not|non|no|never|не|ні)\b|\?", re.IGNORECASE)


class Sense(Enum):
    BLANK = auto()
    RUNNING = auto()
    ORDINARY = auto()
    """Says nothing of an end, as `full-time` does."""
    AWAY = auto()
    GONE = auto()
    INACTIVE = auto()
    DOUBTFUL = auto()
    UNKNOWN = auto()


class Role(Enum):
    """What a heading makes of its column, from the most telling to the least."""

    GONE = auto()
    RUNNING = auto()
    STATUS = auto()
    ENDING = auto()
    NOTE = auto()
    UNKNOWN = auto()
    HARMLESS = auto()


def role_of(profile: Profile, topic: str) -> Role:
    heading = profile.heading
    if says_gone(heading, topic):
        return Role.GONE
    if clues.find(heading, topic, "running") and clues.is_only(heading, topic, "running", "filler"):
        return Role.RUNNING
    holds_figures = bool(profile.numbers) and profile.share_in("flag") < 1
    if profile.is_harmless() and (holds_figures or not clues.find(heading, topic, "gone")):
        return Role.HARMLESS
    if clues.find(heading, topic, "gone", "gone_heading", "ending"):
        return Role.ENDING
    has_harmless_values = profile.share(_is_harmless_value) > 0.5
    if profile.is_about("status") and not has_harmless_values and not _holds_places(profile):
        return Role.STATUS
    if profile.is_about("note"):
        return Role.NOTE
    is_label = profile.is_harmless("labels") and profile.share_in("flag") < 1
    is_label &= not profile.is_about("order")
    if has_harmless_values or _holds_places(profile):
        return Role.HARMLESS
    return Role.HARMLESS if is_label and not _holds_statuses(profile, topic) else Role.UNKNOWN


def says_gone(heading: str, topic: str) -> bool:
    """Whether a heading speaks of the end and of nothing else, as `Дата вибуття` does."""
    lists = ("gone", "gone_heading", "inactive")
    is_named = bool(clues.find(heading, topic, *lists))
    return is_named and clues.is_only(heading, topic, *lists, "filler")


def sense_of(text: str, role: Role, topic: str) -> Sense:
    """Return what a value says under a heading of this role."""
    flag = vocabulary.meanings("flag").get(vocabulary.keyword(text))
    if flag and role is Role.GONE:
        return Sense.GONE if flag == "yes" else Sense.ORDINARY
    if flag and role is Role.RUNNING:
        return Sense.RUNNING if flag == "yes" else Sense.GONE
    if is_blank(text):
        return Sense.BLANK
    return _sense_of_words(DATE_IN_TEXT.sub(" ", text), topic)


def _sense_of_words(text: str, topic: str) -> Sense:
    for name, sense in (("gone", Sense.GONE), ("inactive", Sense.INACTIVE)):
        if phrase := clues.find(text, topic, name):
            is_hedged = _NEGATION.search(text) and not _NEGATION.search(phrase)
            is_plain = clues.is_only(text, topic, name, "filler") and not is_hedged
            return sense if is_plain and not _is_future(phrase) else Sense.DOUBTFUL
    if clues.find(text, topic, "away") and not _has_other_doubt(text, topic):
        return Sense.AWAY
    if clues.find(text, topic, "doubtful"):
        return Sense.DOUBTFUL
    for name, sense in (("running", Sense.RUNNING), ("ordinary", Sense.ORDINARY)):
        if phrase := clues.find(text, topic, name):
            is_hedged = _NEGATION.search(text) and not _NEGATION.search(phrase)
            is_plain = clues.is_only(text, topic, "running", "ordinary", "filler", "work")
            return sense if is_plain and not is_hedged else Sense.UNKNOWN
    return Sense.UNKNOWN


def _is_future(word: str) -> bool:
    """`Звільняється` and `resigning` have not happened yet."""
    return word.endswith(("ться", "тся", "ating", "igning", "ити", "ить")) or word == "resignation"


def _has_other_doubt(text: str, topic: str) -> bool:
    """`Leave` alone is doubtful, but not in `maternity leave`."""
    return clues.find(text.lower().replace("leave", ""), topic, "doubtful") != ""


def _is_harmless_value(text: str) -> bool:
    return bool(_CONTACT.fullmatch(text) or clues.find(text, "harmless", "values"))


def _holds_places(profile: Profile) -> bool:
    """`State` in an American list is part of the address."""
    is_state = profile.heading.lower() == "state"
    return is_state and profile.share(lambda text: len(text) == 2 and text.isupper()) == 1


def _holds_statuses(profile: Profile, topic: str) -> bool:
    """`Employee class` is a label, until its values are `Regular` and `Contractor`."""
    known = (Sense.RUNNING, Sense.ORDINARY, Sense.AWAY, Sense.GONE, Sense.INACTIVE)
    return profile.share(lambda text: _sense_of_words(text, topic) in known) >= 1 / 3
