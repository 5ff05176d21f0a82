"""Brings pay to a month or a year: by its heading, by the hours worked, or by its size."""

from decimal import Decimal
from fractions import Fraction
from statistics import median

from core.messages import Message
from core.money import from_minor, part
from core.reader.headings import pay
from core.reader.headings.pay import TIMES_A_YEAR
from core.reader.headings.value_profiles import Profile, as_number
from core.reader.questions import clues, doubts, plausibility
from core.reader.schema import Doubt
from core.reader.sheet import Cell
from core.reader.table import Table
from core.text import words

PERIODS = {
    "yearly": Message("Pay for a year"),
    "half-yearly": Message("Pay for half a year"),
    "quarterly": Message("Pay for a quarter"),
    "monthly": Message("Pay for a month"),
    "four-weekly": Message("Pay for four weeks"),
    "half-monthly": Message("Pay for half a month"),
    "fortnightly": Message("Pay for two weeks"),
    "weekly": Message("Pay for a week"),
    "daily": Message("Pay for a day, with 260 days in a year"),
    "hourly": Message("Pay for an hour, with 2,080 hours in a year"),
}
BY_HOURS = "by-hours"
"""Pay for an hour, for the hours in a week or a month that another column gives."""
USUAL_PAY = {"monthly": (500, 1_000_000), "yearly": (6_000, 12_000_000)}

_MIXED = ("mixed", Message("The smaller amounts are for a month, and the larger for a year"))
_MOST_IN_A_WEEK = 84
_MOST_IN_A_MONTH = 260
_LEAST_GAP = 1.8
"""Two clusters of pay have a gap of at least this many times between them."""


def period_of_heading(table: Table) -> str:
    """Return the period that the heading of the pay states, if it is clear."""
    period = pay.period_of(table.profile(table.mapping["salary"]).heading)
    return "" if period == pay.UNCLEAR else period


def review_heading(table: Table, stated_period: str) -> str:
    """Convert pay that its heading gives for a week, say, and return the period it is now for."""
    column = table.mapping["salary"]
    heading = table.profile(column).heading
    period = pay.period_of(heading)
    if period == "yearly" and _is_ukrainian_hour(table, heading):
        period = "hourly"
    if not any(table.values["salary"]) or period in ("", *USUAL_PAY):
        return period if period in USUAL_PAY else ""
    values = {"column": column.title}
    if period == pay.UNCLEAR:
        period = ""
        caution = Message(
            "The period of the pay in “%(column)s” is unclear. It is used as written.", **values
        )
    else:
        caution = Message("Full-time work is assumed for the pay in “%(column)s”.", **values)
    doubt = Doubt(
        key=doubts.key_of(table, column, "period"),
        text=Message("What period is the pay in “%(column)s” for?", **values),
        answers=period_answers(table),
        caution=caution,
        answer=known_period(table, period),
    )
    period = doubts.settle(table, doubt) or period
    if period in ("", *USUAL_PAY):
        return period
    target = stated_period or "yearly"
    positions = [position for position, amount in enumerate(table.values["salary"]) if amount]
    convert(table, positions, period, target)
    _note_conversion(table, dict(doubt.answers)[period], target)
    return target


def _is_ukrainian_hour(table: Table, heading: str) -> bool:
    """Return whether `грн/год` is the Ukrainian hour, and not the Russian year, by the amounts."""
    amounts = [amount for amount in table.values["salary"][: plausibility.SAMPLED] if amount]
    is_small = bool(amounts) and median(amounts) < 100 * USUAL_PAY["yearly"][0]
    return "год" in words(heading) and is_small


def period_answers(table: Table) -> list[tuple[str, Message]]:
    """Return the periods that pay may be for in this list."""
    answers = list(PERIODS.items())
    if hours := hours_column(table):
        title = hours.column.title
        if _is_for_a_month(hours):
            text = Message("Pay for an hour, with the monthly hours in “%(column)s”", column=title)
        else:
            text = Message("Pay for an hour, with the weekly hours in “%(column)s”", column=title)
        answers.append((BY_HOURS, text))
    return answers


def known_period(table: Table, period: str) -> str:
    """Return the answer that needs no question, or "" if a working year would be assumed."""
    hours = hours_column(table) if period == "hourly" else None
    if (
        hours
        and clues.find(hours.heading, "heading", "week")
        and len(_yearly_hours(hours)) == len(hours.counts)
    ):
        return BY_HOURS
    return "" if period in ("daily", "hourly") else period


def hours_column(table: Table) -> Profile | None:
    """Return the one column that may hold each person's hours in a week or a month."""
    used = {column.index for column in table.mapping.values()}
    fitting = [
        profile
        for profile in (
            table.profile(column) for column in table.columns if column.index not in used
        )
        if profile.is_about("hours")
        and not profile.is_harmless()
        and profile.numbers
        and (10 <= max(profile.numbers) <= _MOST_IN_A_WEEK or _is_for_a_month(profile))
    ]
    return fitting[0] if len(fitting) == 1 else None


def _is_for_a_month(hours: Profile) -> bool:
    is_named = bool(clues.find(hours.heading, "periods", "monthly"))
    return is_named and _MOST_IN_A_WEEK < max(hours.numbers) <= _MOST_IN_A_MONTH


def _yearly_hours(hours: Profile) -> dict[Cell, Decimal]:
    """Return the hours in a year that each believable value of the column stands for."""
    period = "monthly" if _is_for_a_month(hours) else "weekly"
    most = _MOST_IN_A_MONTH if period == "monthly" else _MOST_IN_A_WEEK
    yearly_hours = {}
    for cell in hours.counts:
        number = as_number(cell)
        if number and 0 < number <= most:
            yearly_hours[cell] = number * TIMES_A_YEAR[period]
    return yearly_hours


def convert(table: Table, positions: list[int], period: str, target: str) -> None:
    """Turn these rows' pay into the target period's. A row with no hours counts as full-time."""
    salaries = table.values["salary"]
    hours = hours_column(table) if period == BY_HOURS else None
    yearly_hours = _yearly_hours(hours) if hours else {}
    for position in positions:
        if hours:
            times = Fraction(yearly_hours.get(hours.cells[position], TIMES_A_YEAR["hourly"]))
        else:
            times = Fraction(TIMES_A_YEAR[period])
        ratio = times / TIMES_A_YEAR[target]
        salaries[position] = part(salaries[position], *ratio.as_integer_ratio())
    if hours:
        table.consulted.add(hours.column.index)
        table.paid_by_hours.update(
            position for position in positions if hours.cells[position] in yearly_hours
        )
        _warn_of_missing_hours(table, hours, positions)


def full_time_assumed(**values: str | Message) -> Message:
    """Return the warning that pay by the hour or the day is taken as for full-time work."""
    return Message(
        "“%(column)s” says “%(value)s” %(in_rows)s. Full-time work is assumed.", **values
    )


def _warn_of_missing_hours(table: Table, hours: Profile, positions: list[int]) -> None:
    missing = [position for position in positions if position not in table.paid_by_hours]
    if missing:
        table.findings.caution(
            full_time_assumed(
                column=hours.column.title,
                value="—",
                in_rows=table.in_rows(missing),
            )
        )


def review_clusters(table: Table, period: str) -> str:
    """Ask about pay in two clusters some twelve times apart. Return its period if converted."""
    salaries = table.values["salary"]
    sample = sorted(filter(None, salaries[:: len(salaries) // plausibility.SAMPLED + 1]))
    boundary = _cluster_boundary(sample)
    if not boundary:
        return ""
    positions = {
        "monthly": [
            position for position, amount in enumerate(salaries) if amount and amount < boundary
        ],
        "yearly": [
            position for position, amount in enumerate(salaries) if amount and amount >= boundary
        ],
    }
    if doubts.settle(table, _mixed_pay_doubt(table, positions["yearly"])) != _MIXED[0]:
        return ""
    target = period or "yearly"
    other = "monthly" if target == "yearly" else "yearly"
    convert(table, positions[other], other, target)
    _note_conversion(table, PERIODS[other], target)
    return target


def _mixed_pay_doubt(table: Table, higher_positions: list[int]) -> Doubt:
    salaries = table.values["salary"]
    values = {
        "column": table.title("salary"),
        "value": from_minor(min(salaries[position] for position in higher_positions)),
        "in_rows": table.in_rows(higher_positions),
    }
    return Doubt(
        key=doubts.key_of(table, table.mapping["salary"], "two sizes"),
        text=Message(
            "“%(column)s” is about twelve times higher %(in_rows)s, from %(value)s up."
            " Are monthly and yearly pay mixed?",
            **values,
        ),
        answers=[plausibility.AS_WRITTEN, _MIXED],
        caution=Message(
            "“%(column)s” is about twelve times higher %(in_rows)s, from %(value)s up."
            " Monthly and yearly pay may be mixed, but the amounts are used as written.",
            **values,
        ),
        is_remembered=False,
    )


def _note_conversion(table: Table, source_label: Message, target: str) -> None:
    table.findings.notes.append(
        Message(
            "In “%(column)s”, “%(given)s” is turned into “%(used)s”.",
            column=table.title("salary"),
            given=source_label,
            used=PERIODS[target],
        )
    )


def _cluster_boundary(amounts: list[int]) -> float:
    """Return the middle of the gap between two such clusters of sorted amounts, or 0.

    One high amount is no cluster: it is the director's. In a long list a few may lie in the gap.
    """
    reach = len(amounts) // 100 + 1
    splits = range(2 * reach, len(amounts) - 2 * reach + 1)
    gaps = [(amounts[split + reach - 1] / amounts[split - reach], split) for split in splits]
    for gap, split in sorted(gaps, reverse=True):
        if gap < _LEAST_GAP:
            break
        if 7 <= median(amounts[split:]) / median(amounts[:split]) <= 22:
            return float((amounts[split + reach - 1] * amounts[split - reach]) ** 0.5)
    return 0
