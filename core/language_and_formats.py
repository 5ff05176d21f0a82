"""Messages, figures and dates in the language of the current request."""

import re
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any

from babel.dates import format_date
from babel.numbers import format_compact_decimal
from django.utils import timezone
from django.utils.translation import get_language, gettext

from core.messages import Message
from core.money import exact, round_half_up

_UKRAINIAN_MARKS = str.maketrans({",": "\xa0", ".": ","})
_DATE_PATTERNS = {"en": "d MMM y", "uk": "dd.MM.y"}


def current_language() -> str:
    """Return "uk" or "en"."""
    return "uk" if (get_language() or "").startswith("uk") else "en"


def localize(value: Any) -> str:
    """Return a message, or any value that a message may hold, as text for the user.

    Whole numbers are not grouped in thousands, since most are numbers of rows.
    """
    match value:
        case Message():
            values = {name: localize(inner) for name, inner in value.values.items()}
            return gettext(value.template) % values
        case bool():
            return gettext("Yes") if value else gettext("No")
        case Decimal():
            return _with_local_marks(value)
        case datetime():
            moment = timezone.localtime(value)
            return f"{localize(moment.date())}, {moment:%H:%M}"
        case date():
            return format_date(value, _DATE_PATTERNS[current_language()], locale=current_language())
        case dict():  # A name in each language.
            return str(value.get(current_language()) or value["en"])
        case list():
            return ", ".join(map(localize, value))
    return str(value)


def parse_stored_value(value: Any) -> Any:
    """Return the fraction or the date that JSON holds as a float or a text."""
    if isinstance(value, list):
        return list(map(parse_stored_value, value))
    if isinstance(value, float) or re.fullmatch(r"-?\d+\.\d+", str(value)):
        return Decimal(str(value))
    if re.fullmatch(r"\d+-\d+-\d+", str(value)):
        with suppress(ValueError):
            return date.fromisoformat(value)
    return value


def month(day: date, *, short: bool = False) -> str:
    """Return the day's month and year: `March 2027`, or with `short`, `03/2027`."""
    return format_date(day, "MM/y" if short else "LLLL y", locale=current_language())


def number(value: Fraction | Decimal | float, places: int | None = None) -> str:
    """Return a number grouped in thousands. Without `places`, it keeps the decimals it has."""
    if places is None:
        return _with_local_marks(round_half_up(value, 10).normalize())
    return _with_local_marks(round_half_up(value, places))


def compact(value: Decimal) -> str:
    """Return a large number in short, such as `1.5M`."""
    return format_compact_decimal(value, locale=current_language(), fraction_digits=1)


def percent(share: Decimal | float, places: int | None = None) -> str:
    """Return a share as a percentage: 0.125 is `12.5%`."""
    return number(round_half_up(exact(share) * 100, 10), places) + "%"


def _with_local_marks(value: Decimal) -> str:
    text = f"{value:,f}"
    return text.translate(_UKRAINIAN_MARKS) if current_language() == "uk" else text
