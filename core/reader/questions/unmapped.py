"""Asks about unused columns that seem to hold one of the schema's own fields."""

from collections.abc import Iterable

from core.reader.headings import matching, vocabulary
from core.reader.headings.inference import holds_amounts, read_as
from core.reader.headings.value_profiles import Profile
from core.reader.questions import doubts
from core.reader.schema import Field
from core.reader.table import Table, use_column


def offer_fields(table: Table, keys: Iterable[str]) -> None:
    """Ask whether a column holds a field that matters and has none, and use it if so."""
    for key in keys:
        if key in table.schema.keys and key not in table.schema.lenient:
            _offer(table, table.schema[key])


def _offer(table: Table, field: Field) -> None:
    for column in table.unjudged:
        is_taken = field.key in table.mapping
        if is_taken and (field.key != "salary" or table.choices.has_chosen(field.key)):
            return
        profile = table.profile(column)
        is_known = matching.field_of(column.heading, table.schema.keys)
        if is_known or not _may_hold(field, profile) or table.is_declined(field.key, column):
            continue
        if doubts.ask_about_column(table, column, [(field.key, field.label)]):
            use_column(table, field.key, column)
            table.findings.notes.append(read_as(column, field))


def _may_hold(field: Field, profile: Profile) -> bool:
    if not profile.is_about(field.key) or profile.is_harmless() or profile.is_about("relative"):
        return False
    if field.kind == "money":
        return not profile.is_about("date") and holds_amounts(field, profile)
    if field.key == "currency":
        return profile.share(vocabulary.currency_of) > 0 or not profile.numbers
    if field.kind == "birth-date":
        return bool(profile.days)
    return bool(profile.sample) and not profile.days
