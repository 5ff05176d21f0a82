"""Which field a heading names, and the units that it states."""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from itertools import product, takewhile

from core.reader.cells import dates
from core.reader.headings import vocabulary
from core.reader.schema import Unreadable
from core.text import squash, words

_WORD_JOIN = re.compile(r"(?<=[a-zа-яіїєґ])(?=[A-ZА-ЯІЇЄҐ])")
_TRANSLATIONS = re.compile(r"[/|()\n]")
_QX = re.compile(r"(?<![a-z])q[ _(]?x", re.IGNORECASE)
_THOUSAND = re.compile(
    r"(?:\b(?:per|на) |[*×·] ?|\b[xх] ?)?"
    r"(?<![\d/])(?<![\d/][ ,.])1[ ,]?000(?![ ,.]?\d)"  # not 1 000 000, nor a division
    r"(?: ?[*×·])?",
    re.IGNORECASE,
)
_THOUSANDS_SIGN = re.compile(
    r"(?<=[£$€₴]) ?(?:k|['’]?000s?)\b|\bk ?(?=(?:UAH|USD|EUR|GBP)\b)", re.IGNORECASE
)
_ON_A_DAY = re.compile(
    r"\b(?:станом на|по состоянию на|на|as at|as of|at|on)\s+"
    r"(?:(\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d\d? [^\W\d]+ \d{4})(?:\s*(?:року|года|р|г)\b)?"
    r"|(?:дату|момент|початок|начало|сьогодні|сегодня|(?:the )?(?:start|entry|inception))\b[\w ]*)",
    re.IGNORECASE,
)
SCALES = {"units": 1, "thousands": 1000, "millions": 1_000_000}

_LONGEST = 200
_TIMED = ("salary", "age", "term", "rate", "interest_only")
"""The fields that take a period: `Annual salary` is one, but `Years left` is no leaving date."""


@dataclass(frozen=True)
class Units:
    """What a heading says of how its figures are measured."""

    period: str = ""
    """`monthly`, `yearly`, or "" when the heading says neither or both."""
    scale: int = 1
    currency: str = ""
    percent: bool = False
    per_mille: bool = False
    is_minor: bool = False
    """Kopiykas, and not `грн, коп.`"""


@lru_cache(maxsize=4096)
def field_of(heading: str, fields: tuple[str, ...]) -> str:
    """Return the field that the whole heading names, or "". `GenderID` is not `Gender`."""
    if len(heading) > _LONGEST or squash(heading) in vocabulary.group("headings", "row_number"):
        return ""
    # `Employee #` is a number, though `Employee` is a name.
    for spelling in (heading.replace("#", " no "), heading):
        if field := _field_named(spelling, fields):
            return field
    if "age" in fields and is_dated_age(heading):
        return "age"
    # The same heading in two languages: `Стать / Sex`.
    parts = {
        _field_named(part, fields) for part in _TRANSLATIONS.split(heading) if not is_units(part)
    }
    return parts.pop() if len(parts) == 1 else ""


def is_dated_age(heading: str) -> bool:
    """Return whether the heading is of an age on some day, as `Вік на 01.01.2027` is."""
    rest, days = _ON_A_DAY.subn(" ", heading[:_LONGEST])
    return days == 1 and _field_named(rest, ("age",)) == "age"


def day_in(heading: str, latest: date) -> date | None:
    """Return the day in `Вік на 01.01.2027`, if it can be read."""
    match = _ON_A_DAY.search(heading[:_LONGEST])
    style = dates.DateStyle(date(latest.year + 1, 12, 31), "dmy")
    try:
        return dates.parse_date(match[1], style) if match and match[1] else None
    except Unreadable:
        return None


def hints_at(text: str, what: str) -> bool:
    """Whether a word of the text begins with one of the stems listed for `what`."""
    tokens = _tokens(text[:_LONGEST])
    stems = tuple(vocabulary.group("hints", what))
    return any("".join(tokens[start:]).startswith(stems) for start in range(len(tokens)))


def says(text: str, unit: str) -> bool:
    """Return whether the text has a word for this unit, under `[units]`."""
    return not vocabulary.group("units", unit).isdisjoint(_tokens(text))


def is_units(text: str) -> bool:
    """Return whether the text holds only units and fillers, as `грн на місяць` does."""
    return all(_is_unit_or_filler(token) for token in _tokens(text))


def units_of(heading: str, above: str = "") -> Units:
    """Return the units that a heading states. `above` is a heading that spans it."""
    tokens = {*_tokens(heading), *_tokens(above)}
    periods = [name for name in ("monthly", "yearly") if tokens & vocabulary.group("units", name)]
    if not periods and tokens & vocabulary.group("units", "monthly_pay"):
        periods = ["monthly"]
    scales = [scale for name, scale in SCALES.items() if tokens & vocabulary.group("units", name)]
    signs = vocabulary.currencies()
    currencies = {signs[token] for token in tokens | set(heading + above) if token in signs}
    return Units(
        period=periods[0] if len(periods) == 1 else "",
        scale=max(scales, default=1),
        currency=min(currencies, default=""),
        is_minor=not currencies and says(f"{heading} {above}", "minor"),
        per_mille="‰" in heading + above or says(f"{heading} {above}", "per_mille"),
        percent="%" in heading or bool(tokens & vocabulary.group("units", "percent")),
    )


def _field_named(heading: str, fields: tuple[str, ...]) -> str:
    """Return the field that is named once units and fillers are peeled off both ends.

    The longest name that is left wins.
    """
    tokens = _tokens(heading)
    count = len(tokens)
    leading = len(list(takewhile(_is_unit_or_filler, tokens)))
    trailing = len(list(takewhile(_is_unit_or_filler, reversed(tokens))))
    spans = product(range(leading + 1), range(count, count - trailing - 1, -1))
    for first, last in sorted(spans, key=lambda span: span[0] - span[1]):
        name = "".join(tokens[first:last])
        if name in vocabulary.group("units", "filler") and last - first < count:
            continue  # `Employee` alone is a name, but not in `Employee years`.
        has_period = _has_period({*tokens[:first], *tokens[last:]})
        for field in fields:
            if name in vocabulary.group("headings", field) and (field in _TIMED or not has_period):
                return field
    return ""


def _has_period(tokens: set[str]) -> bool:
    return any(tokens & vocabulary.group("units", period) for period in ("monthly", "yearly"))


def spell_units(heading: str) -> str:
    """Return the heading with `£k` and `$000` written out as thousands."""
    return _THOUSANDS_SIGN.sub(" thousands ", heading)


def _tokens(heading: str) -> list[str]:
    """Return the heading's words, spelling out the units that are units only in that place."""
    if _QX.search(heading) and _THOUSAND.search(heading):
        heading = _THOUSAND.sub(" ", heading) + " mille"
    tokens = words(_WORD_JOIN.sub(" ", spell_units(heading)))
    if tokens and tokens[-1] in vocabulary.group("units", "short_years"):
        name = "".join(tokens[:-1])
        if any(name in vocabulary.group("headings", field) for field in ("age", "term")):
            return [*tokens[:-1], "years"]
    return tokens


def _is_unit_or_filler(token: str) -> bool:
    groups = ("monthly", "yearly", "thousands", "millions", "percent", "per_mille", "filler")
    return token in vocabulary.currencies() or any(
        token in vocabulary.group("units", name) for name in groups
    )
