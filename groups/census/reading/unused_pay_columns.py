"""Unused columns that change what pay means: a period, a share of a post, a currency."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from statistics import median

from core.messages import Message
from core.money import from_minor, part
from core.reader.headings import vocabulary
from core.reader.headings.mapping import Column
from core.reader.headings.pay import TIMES_A_YEAR
from core.reader.headings.value_profiles import Profile, as_number
from core.reader.questions import clues, doubts, plausibility
from core.reader.schema import Doubt, in_rows
from core.reader.sheet import Cell, as_text
from core.reader.table import Table
from groups.census.reading import pay_periods
from groups.census.reading.notes import not_converted
from groups.census.reading.pay_periods import PERIODS, USUAL_PAY

PERIOD = ("period", Message("The period that each person's pay is for"))

_MAX_KINDS = 40
_POST_IN_TEXT = re.compile(r"\b([01][.,]\d\d?) ?(ст\b|ставк|fte)", re.IGNORECASE)


def review_pay(table: Table, currency: str, stated_period: str) -> str:
    """Bring the salaries to one period, and return it if the list settles it.

    `stated_period` is the plan's word for the list's salaries, if it has one.
    """
    uses_pay = "salary" in table.mapping and "salary" not in table.schema.lenient
    period = ""
    posts = []
    for column in table.unjudged:
        profile = table.profile(column)
        if len(profile.counts) > _MAX_KINDS or not profile.sample:
            continue
        if _holds_currencies(profile):
            _review_currencies(table, profile, currency)
        elif _holds_periods(table, profile):
            if uses_pay and not period:
                period = _review_periods(table, profile, stated_period)
        elif shares := _shares_of_post(profile):
            posts.append((profile, shares))
        else:
            table.findings.notes += _part_time_notes(table, profile) if uses_pay else ()
            continue
        table.judged.add(column.index)
    if uses_pay and not period:
        period = pay_periods.review_heading(table, stated_period)
        period = pay_periods.review_clusters(table, stated_period or period) or period
    for profile, shares in posts if uses_pay else ():
        _review_shares(table, profile, shares)
    priced_as = period or table.units("salary").period or stated_period
    plausibility.check_amounts(table, "salary", USUAL_PAY.get(priced_as))
    return period


def _part_time_notes(table: Table, profile: Profile) -> Iterator[Message]:
    """Say that pay is not reduced for part-time work whose share the list does not give."""
    for cell in profile.sample if not profile.is_harmless() else ():
        if clues.find(as_text(cell), "staff", "part_time") or _POST_IN_TEXT.search(as_text(cell)):
            rows = [
                row for row, other in zip(table.rows, profile.cells, strict=True) if other == cell
            ]
            yield Message(
                "“%(column)s” says “%(value)s” %(in_rows)s. “%(salary)s” is used as written.",
                column=profile.column.title,
                value=as_text(cell),
                in_rows=in_rows(rows),
                salary=table.title("salary"),
            )


def _holds_currencies(profile: Profile) -> bool:
    if profile.is_harmless():
        return False
    named = profile.share(vocabulary.currency_of)
    if profile.is_about("currency"):
        return named > 0 or clues.is_only(profile.heading, "heading", "currency", "salary")
    return named >= 0.5


def _review_currencies(table: Table, profile: Profile, currency: str) -> None:
    """Ask about the rows in another currency. Nothing is ever converted."""
    keys = [key for key in ("salary", "sum_insured") if key in table.mapping]
    keys = [key for key in keys if key not in table.schema.lenient]
    for cell in profile.sample if keys else ():
        marked = vocabulary.currency_of(as_text(cell)) or as_text(cell)
        if marked == currency:
            continue
        positions = [position for position, other in enumerate(profile.cells) if other == cell]
        text = Message(
            "“%(column)s” says “%(value)s” %(in_rows)s, but the quote is in %(currency)s."
            " What of their amounts?",
            column=profile.column.title,
            value=as_text(cell),
            in_rows=table.in_rows(positions),
            currency=currency,
        )
        doubt = Doubt(
            key=doubts.key_of(table, profile.column, as_text(cell)),
            text=text,
            answers=[plausibility.TO_CORRECT, plausibility.AS_WRITTEN],
            caution=not_converted(profile.column.title, marked, currency),
        )
        if doubts.settle(table, doubt) == plausibility.TO_CORRECT[0]:
            for key in keys:
                _refuse_amounts(table, key, positions, marked, currency)


def _refuse_amounts(
    table: Table, key: str, positions: list[int], marked: str, currency: str
) -> None:
    cause = Message("The amounts are marked as %(currency)s.", currency=marked)
    remedy = Message("Give the amount in %(currency)s.", currency=currency)
    for position in positions:
        row = table.rows[position]
        amount = table.values[key][position]
        if amount and not table.is_corrected(row, key):
            table.findings.problems.append(
                table.problem(row, key, str(from_minor(amount)), cause, remedy)
            )


def _holds_periods(table: Table, profile: Profile) -> bool:
    if table.choices.answer(doubts.key_of(table, profile.column)) == PERIOD[0]:
        return True
    if profile.is_harmless() or profile.days or profile.numbers:
        return False
    if profile.is_about("pay_period"):
        return True
    named = profile.share(lambda text: not any(map(str.isdigit, text)) and _period_of(text))
    is_label = profile.is_harmless("labels") and not profile.is_about("salary")
    if is_label:
        return named == 1 and profile.share(lambda text: _period_of(text) in USUAL_PAY) > 0
    return named >= 0.5


def _period_of(text: str) -> str:
    return clues.first_list(text, "periods")


def _review_periods(table: Table, profile: Profile, stated_period: str) -> str:
    """Return the period that the salaries are now for, or "" if the column is not used."""
    column = profile.column
    salaries = table.values["salary"]
    groups: dict[str, list[int]] = defaultdict(list)
    texts = {cell: as_text(cell) or "—" for cell in profile.counts}
    for position, cell in enumerate(profile.cells):
        if salaries[position]:
            groups[texts[cell]].append(position)
    periods = {text: _period_of(text) for text in groups}
    if "год" in periods and any(clues.find(text, "russian", "month") for text in periods):
        periods["год"] = "yearly"
    heading_period = pay_periods.period_of_heading(table)
    if not groups or (heading_period and set(periods.values()) == {heading_period}):
        return ""
    if len(groups) == 1 and not any(periods.values()) and clues.find(*groups, "heading", "salary"):
        return ""  # Everyone is "salaried".
    if not _is_period_of_amounts(table, column, groups, periods):
        return ""
    periods = {
        text: _settle_period(table, column, text, periods[text], groups[text]) for text in groups
    }
    named = [period for period in ("yearly", "monthly") if period in periods.values()]
    if len(set(periods.values())) == 1 and named and not heading_period:
        return named[0]
    usual = heading_period if heading_period in USUAL_PAY else _commonest(groups, periods, named)
    target = stated_period or usual
    for text, period in periods.items():
        if period and period != target:
            _convert(table, column, text, groups[text], period, target)
    return target


def _commonest(groups: dict[str, list[int]], periods: dict[str, str], named: list[str]) -> str:
    def rows_with(period: str) -> int:
        return sum(len(groups[text]) for text in groups if periods[text] == period)

    return max(named, key=rows_with, default="yearly")


def _is_period_of_amounts(
    table: Table, column: Column, groups: dict[str, list[int]], periods: dict[str, str]
) -> bool:
    """Settle whether the column says what the amounts are for, or only how often they are paid."""
    known = _known_meaning(table, column, groups, periods)
    if doubts.ask_about_column(table, column, [PERIOD], known):
        table.consulted.add(column.index)
        return True
    return False


def _known_meaning(
    table: Table, column: Column, groups: dict[str, list[int]], periods: dict[str, str]
) -> str:
    """Return the answer that the amounts bear out, or "" if they leave it open."""
    salaries = table.values["salary"]
    heading_period = pay_periods.period_of_heading(table)
    middles = {
        text: median(salaries[position] for position in positions)
        for text, positions in groups.items()
    }
    times = {text: TIMES_A_YEAR[period] for text, period in periods.items() if period}
    spread = _spread(list(middles.values()))
    if len(set(times.values())) > 1:
        as_yearly = _spread([middles[text] * times[text] for text in times])
        if as_yearly < _spread([middles[text] for text in times]):
            return PERIOD[0]
    elif spread >= 4:
        return PERIOD[0]
    if not heading_period:
        return PERIOD[0] if set(periods.values()) in ({"monthly"}, {"yearly"}) else ""
    are_paydays = set(periods.values()) <= {"monthly", "half-monthly", "fortnightly", "weekly"}
    is_schedule = are_paydays and table.profile(column).is_about("payday")
    return doubts.IGNORE[0] if is_schedule and spread < 3 else ""


def _spread(amounts: list[float]) -> float:
    return max(amounts) / min(amounts)


def _settle_period(table: Table, column: Column, text: str, period: str, rows: list[int]) -> str:
    """Return the period that a value stands for. Hours and days rest on an assumed working year."""
    values: dict[str, str | Message] = {
        "column": column.title,
        "value": text,
        "in_rows": table.in_rows(rows),
    }
    doubt = Doubt(
        key=doubts.key_of(table, column, text),
        text=doubts.what_does_it_mean(**values),
        answers=pay_periods.period_answers(table),
        caution=pay_periods.full_time_assumed(**values) if period else doubts.not_settled(**values),
        answer=pay_periods.known_period(table, period),
    )
    return doubts.settle(table, doubt) or period


def _convert(
    table: Table, column: Column, text: str, positions: list[int], period: str, target: str
) -> None:
    pay_periods.convert(table, positions, period, target)
    table.findings.notes.append(
        Message(
            "“%(column)s” says “%(value)s” %(in_rows)s. “%(given)s” is turned into “%(used)s”.",
            column=column.title,
            value=text,
            in_rows=table.in_rows(positions),
            given=dict(pay_periods.period_answers(table))[period],
            used=PERIODS[target],
        )
    )


def _shares_of_post(profile: Profile) -> dict[Cell, Decimal]:
    """Return each value's share of a full post, or nothing if the column holds no such shares."""
    in_text = {cell: _POST_IN_TEXT.search(as_text(cell)) for cell in profile.sample}
    if any(in_text.values()) and not profile.is_about("note", "status"):
        return {
            cell: Decimal(match[1].replace(",", ".")) for cell, match in in_text.items() if match
        }
    numbers = {cell: _post_number(cell) for cell in profile.sample}
    shares = {cell: number for cell, number in numbers.items() if number is not None}
    if len(shares) < len(numbers) or profile.is_harmless() or min(shares.values()) <= 0:
        return {}
    most = max(shares.values())
    is_named = profile.is_about("post_share")
    usual = shares[max(shares, key=profile.counts.__getitem__)]
    is_headed_hours = profile.is_about("hours") and usual == most > 2
    is_working_week = usual == most == 40 and not profile.is_harmless("labels")
    if is_headed_hours or is_working_week:
        full = most
    elif most <= 2 and (is_named or any(number % 1 for number in shares.values())):
        full = Decimal(1)
    elif 10 < most <= 200 and (usual == 100 or (is_named and most == 100)):
        full = Decimal(100)
    else:
        return {}
    return {cell: number / full for cell, number in shares.items()}


def _post_number(cell: Cell) -> Decimal | None:
    """Return the number in `0,5`, `0,5 ст.`, `1/2`, `50%` or `пів ставки`."""
    text = as_text(cell).replace("½", "1/2").replace("¼", "1/4").replace("¾", "3/4")
    if in_words := clues.first_list(text, "posts"):
        return Decimal(in_words) if not clues.find(text, "staff", "doubtful") else None
    figure = text.partition(" ")[0]
    if figure in ("1/2", "1/4", "3/4"):
        return Decimal(figure[0]) / Decimal(figure[2])
    return as_number(figure.replace(",", "."))


def _review_shares(table: Table, profile: Profile, shares: dict[Cell, Decimal]) -> None:
    """Ask whether pay is for a full post, for lists give it either way."""
    salaries = table.values["salary"]
    positions = [
        position for position, cell in enumerate(profile.cells) if shares.get(cell, 1) != 1
    ]
    positions = [position for position in positions if position not in table.paid_by_hours]
    if not positions:
        return
    values = {
        "column": profile.column.title,
        "values": profile.examples,
        "salary": table.title("salary"),
        "in_rows": table.in_rows(positions),
    }
    doubt = Doubt(
        key=doubts.key_of(table, profile.column),
        text=Message(
            "“%(column)s” seems to give a share of a post (%(values)s) %(in_rows)s."
            " What is “%(salary)s” there?",
            **values,
        ),
        answers=[
            ("actual", Message("What the person is paid: use it as written")),
            ("full-post", Message("The pay of a full post: multiply it by the share")),
        ],
        caution=Message(
            "“%(column)s” seems to give a share of a post (%(values)s) %(in_rows)s."
            " “%(salary)s” is used as written.",
            **values,
        ),
    )
    if doubts.settle(table, doubt) != "full-post":
        return
    for position in positions:
        share = Fraction(shares[profile.cells[position]]).limit_denominator(10_000)
        if salaries[position]:
            salaries[position] = part(salaries[position], *share.as_integer_ratio())
    table.consulted.add(profile.column.index)
    table.findings.notes.append(
        Message("“%(salary)s” is multiplied by “%(column)s” %(in_rows)s.", **values)
    )
