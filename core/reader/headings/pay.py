"""What a heading says of pay: whether it is a person's own, and for what period."""

import re

from core.reader.headings import matching
from core.reader.questions import clues

TIMES_A_YEAR = {
    "yearly": 1,
    "half-yearly": 2,
    "quarterly": 4,
    "monthly": 12,
    "four-weekly": 13,
    "half-monthly": 24,
    "fortnightly": 26,
    "weekly": 52,
    "daily": 260,
    "hourly": 2080,
}
UNCLEAR = "unclear"

_DATE = re.compile(r"\d\d?[./]\d\d?[./]\d{2,4}")
_SEVERAL_MONTHS = re.compile(r"\b([2-9]|1\d)[ -]?(month|mth|міс|мес)", re.IGNORECASE)


def period_of(heading: str) -> str:
    """Return the period that the heading states, `UNCLEAR`, or "" if it states none.

    Only a plain heading is trusted with a rare period: `Оклад на день звільнення` is no day's pay.
    """
    named, _ = clues.take_out(heading, "periods")
    if len(named) > 1 or (_SEVERAL_MONTHS.search(heading) and named == ["monthly"]):
        return UNCLEAR
    if not named:
        return matching.units_of(heading).period
    if is_plain(heading):
        return named[0]
    if named[0] in ("monthly", "yearly"):
        stated = matching.units_of(heading).period
        return stated if stated in ("", named[0]) else UNCLEAR
    return UNCLEAR


def is_plain(heading: str) -> bool:
    """Whether the heading speaks of pay, its period and its units, and of nothing else."""
    _, rest = clues.take_out(matching.spell_units(_DATE.sub(" ", heading)), "periods")
    if not clues.find(rest, "heading", "salary", "pay_word"):
        return False
    _, rest = clues.take_out(rest, "heading", "salary", "pay_word", "pay_filler")
    return matching.is_units(rest)
