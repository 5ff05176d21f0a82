"""Finds unused columns of dates that may say when a row ends: a leaving or a closing date."""

from datetime import date, timedelta
from statistics import median_high

from core.reader.headings import matching
from core.reader.headings.inference import holds_birth_dates, read_as
from core.reader.headings.mapping import Column
from core.reader.headings.value_profiles import SAMPLED, Profile
from core.reader.questions import clues, doubts, status_words
from core.reader.schema import Unreadable
from core.reader.sheet import Cell
from core.reader.table import Table, read_column, use_column


def find_end_dates(table: Table, topic: str, *, key: str, start_key: str) -> None:
    """Use or ask about each such column. `key` and `start_key` are the fields of the two ends."""
    for column in table.unjudged:
        profile = table.profile(column)
        if not profile.days:
            continue
        is_named = status_words.says_gone(profile.heading, topic)
        is_named |= matching.field_of(column.heading, table.schema.keys) == key
        would_be_used = is_named or table.choices.given_answer(column.heading)
        if would_be_used and table.is_declined(key, column):
            table.judged.add(column.index)
        elif keys := _possible_fields(table, profile, topic, key, start_key):
            answers = [(field, table.schema[field].label) for field in keys]
            known = key if is_named and key not in table.mapping else ""
            if answer := doubts.ask_about_column(table, column, answers, known):
                _use_dates(table, answer, column)


def _possible_fields(
    table: Table, profile: Profile, topic: str, key: str, start_key: str
) -> list[str]:
    """Return the fields that the dates could be, or none if they cannot change the price."""
    speaks_of_end = clues.find(profile.heading, topic, "gone", "gone_heading")
    may_be_handed_in = profile.is_about("belongings") and profile.is_sparse
    is_harmless = profile.is_harmless() and not may_be_handed_in
    if not speaks_of_end and (is_harmless or profile.is_about("relative")):
        return []
    if not speaks_of_end and _may_be_births(table, profile):
        return ["birth_date"]
    may_end = bool(speaks_of_end or clues.find(profile.heading, topic, "ending"))
    is_explained = profile.is_about("joined", "birth_date") or profile.is_harmless("dates")
    if is_explained and not may_end and profile.counts[""] < 0.7 * len(profile.cells):
        return []
    if not _adds_dates(table, profile, key):
        return []
    if may_end or _looks_like_ends(table, profile, start_key):
        return [key] if start_key in table.mapping else [key, start_key]
    return []


def _may_be_births(table: Table, profile: Profile) -> bool:
    """Whether these could be the birth dates of a file that is priced by its stated ages."""
    lacks_births = "birth_date" in table.schema.keys and "birth_date" not in table.mapping
    is_other = profile.is_about("joined") or profile.is_harmless("dates")
    is_other |= profile.is_sparse
    latest = max(profile.days).year
    return (
        lacks_births
        and not is_other
        and holds_birth_dates(profile)
        and latest < profile.as_of.year - 14
    )


def _adds_dates(table: Table, profile: Profile, key: str) -> bool:
    """Whether the column dates a row that has no end yet. A year of history always has one."""
    if key not in table.values or key == "end":
        return True
    pairs = zip(profile.cells, table.values[key], strict=True)
    return any(_day_or_none(profile, cell) for cell in {cell for cell, day in pairs if day is None})


def _looks_like_ends(table: Table, profile: Profile, start_key: str) -> bool:
    """Whether some rows have no date, or the dates differ and follow the starts."""
    commonest = [cell for cell, _ in profile.counts.most_common(SAMPLED)]
    if "" in profile.counts or not all(_day_or_none(profile, cell) for cell in commonest):
        return True
    if len(profile.counts) == 1 or _would_end_everyone(table, profile):
        return False
    pairs = zip(profile.cells[:SAMPLED], table.values.get(start_key, ()), strict=False)
    later = [day > start for cell, start in pairs if start and (day := _day_or_none(profile, cell))]
    if later:
        return sum(later) >= 0.9 * len(later)
    return max(profile.days) > profile.as_of


def _would_end_everyone(table: Table, profile: Profile) -> bool:
    """Whether a whole staff list has old dates, none so usual as to mean "still here"."""
    if "left" not in table.schema.keys or "changed_on" in table.schema.keys:
        return False
    if len(profile.cells) < 10 or max(profile.counts.values()) * 2 >= len(profile.cells):
        return False
    is_past = max(profile.days) < profile.as_of
    return is_past and median_high(profile.days) < profile.as_of - timedelta(days=730)


def _day_or_none(profile: Profile, cell: Cell) -> date | None:
    try:
        return profile.as_day(cell)
    except Unreadable:
        return None


def _use_dates(table: Table, key: str, column: Column) -> None:
    """Read the column as the field. Where another column gives a date too, the earlier counts."""
    if key in table.mapping:
        pairs = zip(table.values[key], read_column(table, key, column), strict=True)
        table.values[key] = [min(filter(None, pair), default=None) for pair in pairs]
        table.consulted.add(column.index)
    else:
        use_column(table, key, column)
    table.findings.notes.append(read_as(column, table.schema[key]))
