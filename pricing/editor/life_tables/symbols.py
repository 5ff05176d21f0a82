"""What a life table's headings, labels and ages mean.

Letter case counts here, as it does not in other files: `lx` is survivors and `Lx` years lived.
"""

import re
from enum import StrEnum
from functools import lru_cache

from core.reader.headings import matching
from core.text import fold, words


class Measure(StrEnum):
    """What a column holds. The first four are also the names of fields."""

    AGE = "age"
    QX = "qx"
    LX = "lx"
    CASES = "cases"
    YEARS_LIVED = "years-lived"
    DERIVED = "derived"
    """Deaths, the expectation of life and the like, which follow from qx."""
    UNKNOWN = ""


MALE = "male"
FEMALE = "female"
BOTH = "both"

_SEX_WORDS = {
    MALE: re.compile(r"males?|men|чол|чолові[кч]\w*|муж|мужчин\w*|мужск\w+"),
    FEMALE: re.compile(r"females?|women|жін|жін[ко]\w+|жен|женщин\w*|женск\w+"),
    BOTH: re.compile(r"both|total|persons|unisex|обидві|обох|оба|обоих|разом"),
}
_SEX_LETTERS = {"m": MALE, "ч": MALE, "м": MALE, "f": FEMALE, "ж": FEMALE}
_SYMBOL = re.compile(r"(?<![^\W\d_])n?([A-Za-z])[ _]?\(?([xyхXₓ])(?![^\W\d_])")
_NAMES = [
    (Measure.DERIVED, r"expectan|expectation|тривал|продолжительн|probability of surviv"),
    (Measure.DERIVED, r"survival probab|(мовірн|вероятн)\w* (до|ви|вы)жи"),
    (Measure.QX, r"death probab|probability of (dying|death)"),
    (Measure.QX, r"(мовірн|вероятн)\w* (смерт|помер|вмер|умер)"),
    (Measure.LX, r"number of lives|survivors|number surviving|дожива|дожили"),
    (Measure.DERIVED, r"\bdeaths|number dying|померл|[уп]о?мира|вмира|умерш|person.years|живу[тщ]"),
]
_AGE = re.compile(r"[xх]$|(exact |точний |точный )?(age|вік|возраст)\b")
_MULTIPLE = re.compile(
    r"(?<![\d/])(?<![\d/][ ,.])1(?:00|0?(?:[ ,.]?000)|00[ ,.]?000|(?:[ ,.]?000){2})(?![ ,.]?\d)"
)
_OPEN_AGE = re.compile(
    r"(\d{1,3}) ?(?:років |лет )?(?:\+|(?:and|or|&) (?:over|older|above|more)"
    r"|(?:і|й|та|и) (?:старше|старші|більше|более))",
    re.IGNORECASE,
)
_VOCABULARY = tuple(
    stem + ending for stem in ("qx", "lx", "cases") for ending in ("", "_male", "_female")
)


@lru_cache(maxsize=4096)
def measure_of(heading: str) -> Measure:
    """Return what a heading names: by its symbol, such as `q(x)`, or else in words."""
    heading = heading[:300]
    if symbol := _SYMBOL.search(heading):
        letter = symbol[1]
        if letter == "L":
            return Measure.YEARS_LIVED
        if letter.lower() in "ql":
            return Measure.QX if letter.lower() == "q" else Measure.LX
        if letter.lower() in "dpmeatncsr":
            return Measure.DERIVED
    if field := matching.field_of(heading, _VOCABULARY):
        return Measure(field.partition("_")[0])
    if matching.hints_at(heading, "cases"):
        return Measure.CASES
    for measure, pattern in _NAMES:
        if re.search(pattern, fold(heading)):
            return measure
    is_age = _AGE.match(without_sex(heading)) or matching.field_of(heading, ("age",))
    return Measure.AGE if is_age else Measure.UNKNOWN


def sex_in(text: str) -> str:
    """Return the sex that a text names, `BOTH` if it names each, or ""."""
    text_words = words(text)
    named = {sex for sex, word in _SEX_WORDS.items() if any(map(word.fullmatch, text_words))}
    if len(named) > 1:
        named.discard(BOTH)  # `Total population, males`
    return BOTH if len(named) > 1 else next(iter(named), "")


def sex_of_label(label: str) -> str:
    """Return the sex that a cell of its own names, which may be a single letter."""
    return _SEX_LETTERS.get(fold(label).strip(".")) or sex_in(label)


def sex_of_column(heading: str) -> str:
    """Return the sex that a heading names. `qy` is the actuaries' symbol for women."""
    symbol = _SYMBOL.search(heading)
    by_symbol = FEMALE if symbol and symbol[2] == "y" else ""
    by_vocabulary = matching.field_of(heading, _VOCABULARY).partition("_")[2]
    by_letter = _SEX_LETTERS.get("".join(words(heading)[-1:]), "")
    return sex_in(heading) or by_vocabulary or by_symbol or by_letter


def without_sex(text: str) -> str:
    """Return the text's other words, folded."""
    patterns = [*_SEX_WORDS.values(), re.compile("sexes|стат(і|ей)|пола")]
    return " ".join(word for word in words(text) if not any(p.fullmatch(word) for p in patterns))


def multiple_in(heading: str) -> int:
    """Return how many lives a heading's rates are for, such as 1000 for `‰`; 0 if it is silent."""
    units = matching.units_of(heading)
    if units.percent:
        return 100
    if thousands := re.search(r"\b(10{0,2}) (тис|тыс|thousand)", fold(heading)):
        return int(thousands[1]) * 1000
    if number := _MULTIPLE.search(heading):
        return int(re.sub(r"\D", "", number[0]))
    return 1000 if units.per_mille else 0


def open_age(text: str) -> int | None:
    """Return the age of `110+` or `100 і старше`."""
    match = _OPEN_AGE.fullmatch(text)
    return int(match[1]) if match else None
