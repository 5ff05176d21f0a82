"""What a heading or a value says of whether a row has ended: a leaver, say, or a repaid loan.

`topic` names a section of `clues.toml`.
"""

import re
from enum import Enum, auto

from core.reader.cells.columns import is_blank
from core.reader.headings import vocabulary
from core.reader.headings.value_profiles import Profile
from core.reader.questions import clues
from core.reader.sheet import as_text

DATE_IN_TEXT = re.compile(r"\b(\d\d?\.\d\d?\.(\d{4}|\d\d)|\d{4}-\d\d-\d\d)(?!\d)")
_CONTACT = re.compile(r"\S+@\S+|\+?(\d[ ()-]*){9,}")
_CODE = re.compile(r"[^\W\d]{1,3}[- ]?\d{1,4}[^\W\d]?|\d{3,4}[^\W\d]")
_ROTA_OR_PERCENTAGE = re.compile(r"\d/\d|[1-9][\d.,]* ?%")
STAFF = "staff"
MAX_KINDS = 8
"""A column with more different values than this is not a set of statuses, unless it says so."""
NEGATION = re.compile(r"\b(not|non|no|never|не|ні)\b|\?", re.IGNORECASE)


class Sense(Enum):
    """What one value says of its row."""

    BLANK = auto()
    RUNNING = auto()
    ORDINARY = auto()
    """Says nothing of an end, as `full-time` does."""
    AWAY = auto()
    GONE = auto()
    INACTIVE = auto()
    DOUBTFUL = auto()
    UNKNOWN = auto()


class ColumnRole(Enum):
    """What a heading makes of its column, from the most telling to the least."""

    GONE = auto()
    RUNNING = auto()
    STATUS = auto()
    ENDING = auto()
    NOTE = auto()
    UNKNOWN = auto()
    HARMLESS = auto()


def role_of(profile: Profile, topic: str) -> ColumnRole:
    """Return what a column is likely to say of whether its rows have ended."""
    heading = profile.heading
    if says_gone(heading, topic):
        return ColumnRole.GONE
    if _says_running(heading, topic) and not _holds_identifiers(profile):
        return ColumnRole.RUNNING
    if _may_show_an_end(profile, topic) or _may_hide_a_status(profile, topic):
        return ColumnRole.UNKNOWN
    holds_figures = bool(profile.numbers) and profile.share_in("flag") < 1
    if profile.is_harmless() and (holds_figures or not clues.find(heading, topic, "gone")):
        return ColumnRole.HARMLESS
    if clues.find(heading, topic, "gone", "gone_heading", "ending"):
        return ColumnRole.ENDING
    if _holds_attributes(profile, topic):
        return ColumnRole.HARMLESS
    return _role_by_values(profile, topic)


def _role_by_values(profile: Profile, topic: str) -> ColumnRole:
    """Return the role of a column whose heading does not settle it alone."""
    has_harmless_values = _has_harmless_values(profile, topic)
    if profile.is_about("status") and not has_harmless_values and not _holds_places(profile):
        return ColumnRole.STATUS
    if profile.is_about("note"):
        return ColumnRole.NOTE
    is_label = profile.is_harmless("labels") and profile.share_in("flag") < 1
    is_label &= not profile.is_about("order")
    if has_harmless_values or _holds_places(profile) or _holds_measures(profile):
        return ColumnRole.HARMLESS
    if is_label and not _holds_statuses(profile, topic):
        return ColumnRole.HARMLESS
    return ColumnRole.UNKNOWN


def _says_running(heading: str, topic: str) -> bool:
    is_named = bool(clues.find(heading, topic, "running"))
    return is_named and clues.is_only(heading, topic, "running", "filler")


def _holds_identifiers(profile: Profile) -> bool:
    """Return whether each row has its own number: `Works No` does not say who works."""
    return bool(profile.numbers) and len(profile.counts) == len(profile.cells) > 3


def _holds_attributes(profile: Profile, topic: str) -> bool:
    """Whether the column is of a pension, a shift or the like, with no value that is an end."""
    if not profile.is_harmless("attributes") or profile.days:
        return False
    return not profile.share(lambda text: clues.find(text, topic, "gone", "inactive"))


def _holds_measures(profile: Profile) -> bool:
    """Whether every row has a length of time, a rota, a percentage or a code such as `B2`.

    Codes of which one is far the commonest could be statuses, so they do not count.
    """
    if "" in profile.counts or profile.is_about("order", "reason"):
        return False
    if profile.share(_CODE.fullmatch) == 1:
        return max(profile.counts.values()) < 0.6 * len(profile.cells)
    return profile.share(_is_measure) == 1


def _is_measure(text: str) -> bool:
    if _ROTA_OR_PERCENTAGE.fullmatch(text):
        return True
    has_unit = bool(clues.find(text, "harmless", "measures"))
    return has_unit and clues.is_only(re.sub(r"\d+", " ", text), "harmless", "measures")


def _may_show_an_end(profile: Profile, topic: str) -> bool:
    """Whether a column of something else may give leavers away, as `Badge status: Revoked` does."""
    if topic != STAFF or not 1 < len(profile.counts) <= MAX_KINDS or profile.days:
        return False
    if not profile.is_harmless("labels", "attributes") or profile.is_about("relative"):
        return False
    if clues.find(profile.heading, topic, "gone", "gone_heading", "ending"):
        return False
    if profile.share(lambda text: clues.find(text, topic, "taken_back")):
        return True
    says_state = profile.is_about("status") or clues.find(
        profile.heading, topic, "running", "taken_back"
    )
    return profile.is_about("belongings") and bool(says_state)


def _may_hide_a_status(profile: Profile, topic: str) -> bool:
    """Return whether a vague heading, such as `Картка`, stands over values shaped like a status."""
    if topic != STAFF or profile.days or not profile.has_usual_value:
        return False
    if profile.is_about("status", "note", "relative") or _has_harmless_values(profile, topic):
        return False
    if clues.find(profile.heading, topic, "gone", "gone_heading", "ending"):
        return False
    vague, rest = clues.take_out(profile.heading, "harmless", "vague")
    if vague and not profile.is_about("birth_date"):
        return not clues.find(rest, "harmless", "any", "labels", "attributes")
    if profile.is_harmless("attributes") or not profile.is_harmless("labels"):
        return False
    return bool(clues.find(profile.heading, "harmless", "prepositions"))


def _has_harmless_values(profile: Profile, topic: str) -> bool:
    """Return whether most values are towns, degrees or the like, and no other stands out.

    Beside `office` and `remote`, an unknown value may well say that the person is in neither.
    """
    if profile.share(_is_harmless_value) <= 0.5:
        return False
    if topic != STAFF or profile.is_harmless("labels"):
        return True
    others = [text for text in map(as_text, profile.sample) if not _is_harmless_value(text)]
    if others and profile.share(lambda text: clues.find(text, "harmless", "whereabouts")) >= 0.4:
        return False
    return all(_sense_of_words(text, topic) is Sense.UNKNOWN for text in others)


def is_plain_end(text: str, topic: str) -> bool:
    """Return whether a value says that the row has ended, and nothing else."""
    return _sense_of_words(DATE_IN_TEXT.sub(" ", text), topic) in (Sense.GONE, Sense.INACTIVE)


def says_gone(heading: str, topic: str) -> bool:
    """Whether a heading speaks of the end and of nothing else, as `Дата вибуття` does."""
    lists = ("gone", "gone_heading", "inactive")
    is_named = bool(clues.find(heading, topic, *lists))
    return is_named and clues.is_only(heading, topic, *lists, "filler")


def sense_of(text: str, role: ColumnRole, topic: str) -> Sense:
    """Return what a value says under a heading of this role."""
    flag = vocabulary.meanings("flag").get(vocabulary.keyword(text))
    if flag and role is ColumnRole.GONE:
        return Sense.GONE if flag == "yes" else Sense.ORDINARY
    if flag and role is ColumnRole.RUNNING:
        return Sense.RUNNING if flag == "yes" else Sense.GONE
    if is_blank(text):
        return Sense.BLANK
    return _sense_of_words(DATE_IN_TEXT.sub(" ", text), topic)


def _sense_of_words(text: str, topic: str) -> Sense:
    for name, sense in (("gone", Sense.GONE), ("inactive", Sense.INACTIVE)):
        if phrase := clues.find(text, topic, name):
            is_hedged = _is_hedged(text, phrase)
            is_plain = clues.is_only(text, topic, name, "filler") and not is_hedged
            return sense if is_plain and not _is_future(phrase) else Sense.DOUBTFUL
    if clues.find(text, topic, "away") and not _has_other_doubt(text, topic):
        return Sense.AWAY
    if clues.find(text, topic, "doubtful"):
        return Sense.DOUBTFUL
    for name, sense in (("running", Sense.RUNNING), ("ordinary", Sense.ORDINARY)):
        if phrase := clues.find(text, topic, name):
            is_hedged = _is_hedged(text, phrase)
            is_plain = clues.is_only(text, topic, "running", "ordinary", "filler", "work")
            return sense if is_plain and not is_hedged else Sense.UNKNOWN
    return Sense.UNKNOWN


def _is_hedged(text: str, phrase: str) -> bool:
    """Return whether the text has a "not" or a question mark that is no part of the phrase."""
    return bool(NEGATION.search(text)) and not NEGATION.search(phrase)


def _is_future(word: str) -> bool:
    """Return whether the word is of something yet to happen, as `звільняється` is."""
    return word.endswith(("ться", "тся", "ating", "igning", "ити", "ить")) or word == "resignation"


def _has_other_doubt(text: str, topic: str) -> bool:
    """Return whether the text has a doubtful word but `leave`, which `maternity leave` holds."""
    return clues.find(text.lower().replace("leave", ""), topic, "doubtful") != ""


def _is_harmless_value(text: str) -> bool:
    return bool(_CONTACT.fullmatch(text) or clues.find(text, "harmless", "values"))


def _holds_places(profile: Profile) -> bool:
    """Return whether the column is the `State` of an American address."""
    is_state = profile.heading.lower() == "state"
    return is_state and profile.share(lambda text: len(text) == 2 and text.isupper()) == 1


def _holds_statuses(profile: Profile, topic: str) -> bool:
    """Return whether a label such as `Employee class` has values such as `Regular`."""
    known = (Sense.RUNNING, Sense.ORDINARY, Sense.AWAY, Sense.GONE, Sense.INACTIVE)
    return profile.share(lambda text: _sense_of_words(text, topic) in known) >= 1 / 3
