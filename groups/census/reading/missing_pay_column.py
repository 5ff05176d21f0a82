"""Asks which column holds the pay, where no heading says so but some amounts look like it."""

from statistics import median

from core.messages import Message
from core.reader.headings import matching
from core.reader.headings.inference import read_as
from core.reader.headings.value_profiles import Profile, counts_rows
from core.reader.questions import doubts
from core.reader.schema import Doubt
from core.reader.table import Table, use_column

_NONE = ("none", Message("None of them"))
_LEAST_PAY = 50
"""Pay may be for an hour, or in thousands. Smaller figures need a heading that speaks of money."""
_MOST_PAY = 12_000_000
_YEARS = range(1930, 2100)


def ask_for_pay_column(table: Table) -> None:
    """Offer the unused columns of amounts as the pay, and read the one that is chosen."""
    if "salary" in table.mapping or "salary" in table.schema.lenient:
        return
    columns = {
        doubts.key_of(table, column): column
        for column in table.unjudged
        if _could_be_pay(table.profile(column)) and not table.is_declined("salary", column)
    }
    if not columns:
        return
    titles = [f"“{column.title}”" for column in columns.values()]
    answers = [
        (key, Message("%(name)s", name=f"{column.title}: {table.profile(column).examples}"))
        for key, column in columns.items()
    ]
    doubt = Doubt(
        key="pay column",
        text=Message(
            "No column is read as pay, but there are amounts in %(columns)s. Which holds the pay?",
            columns=titles,
        ),
        answers=[*answers, _NONE],
        caution=Message(
            "No column is read as pay, but there are amounts in %(columns)s.", columns=titles
        ),
    )
    table.judged.update(column.index for column in columns.values())
    if chosen := columns.get(doubts.settle(table, doubt)):
        use_column(table, "salary", chosen)
        table.findings.notes.append(read_as(chosen, table.schema["salary"]))


def _could_be_pay(profile: Profile) -> bool:
    if not profile.numbers or profile.days or profile.is_sparse or profile.is_harmless():
        return False
    middle = median(profile.numbers)
    if counts_rows(profile.cells) or not 2 < middle <= _MOST_PAY:
        return False
    units = matching.units_of(profile.heading)
    if units.percent or profile.is_about("sum_insured"):
        return False
    if units.currency or units.scale > 1:
        return True
    if profile.is_about("salary", "pay_word") and middle >= _LEAST_PAY:
        return True
    if profile.is_harmless("labels", "attributes") or profile.is_about("hours", "post_share"):
        return False
    has_fractions = any(number % 1 for number in profile.numbers)
    return (middle >= _LEAST_PAY or has_fractions) and not _holds_codes(profile)


def _holds_codes(profile: Profile) -> bool:
    """Return whether the figures are years, a few codes, or each person's own number."""
    numbers = profile.numbers
    if any(number % 1 for number in numbers):
        return False
    if all(int(number) in _YEARS for number in numbers) or profile.has_usual_value:
        return True
    are_round = 2 * sum(number % 10 == 0 for number in numbers) > len(numbers)
    are_close = 2 * max(numbers) < 3 * min(numbers) or max(numbers) < 10_000
    return len(profile.counts) == len(profile.cells) and are_close and not are_round
