"""Ties imported years into lines, and checks them against each other and the book."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from core import dates
from core.messages import Message
from core.reader.person_columns import FILL_IN
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import fold_code, squash
from groups.models import ContractYear, Review
from pricing.engine.parsing import EARLIEST_START, LATEST_START

DEFAULT_CURRENCY = "UAH"
LONGEST_MONTHS = 60
USUAL_MAX = {"commission": Decimal("0.65"), "admin": Decimal("0.25")}
_CHECK_DATE = Message("Check the date.")
Row = dict[str, Any]
Fault = tuple[str, Message, Message]
"""The key of the field at fault, the cause and the remedy."""


def check(table: Table, rows: list[Row], years: dict[str, list[ContractYear]]) -> Iterator[Problem]:
    """Yield the rows' problems, and give each its `line` and the `stored` year that it repeats."""
    line_of = {key: line_years[0].line for key, line_years in years.items()}
    stored_in = {line_years[0].line: line_years for line_years in years.values()}
    earlier: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row["start"]):
        key = fold_code(row["contract"])
        previous = fold_code(row["previous_contract"] or "")
        row["line"] = line = line_of.setdefault(key, line_of.get(previous, str(row["contract"])))
        stored = stored_in.get(line, [])
        others = earlier[line]
        row["currency"] = row["currency"] or (
            stored[0].account.currency if stored else DEFAULT_CURRENCY
        )
        row["stored"] = next((year for year in stored if year.start == row["start"]), None)
        fault = _fault_in_row(row) or _clash(row, stored, others)
        if previous and line_of.get(previous) != line:
            cause = Message(
                "There is no such earlier contract, or this one is already in another line."
            )
            fault = "previous_contract", cause, Message("Import its years first.")
        if fault:
            name, cause, remedy = fault
            value = row[name] if not isinstance(row[name], int | Decimal) else ""
            yield table.problem(row["row"], name, value, cause, remedy)
        else:
            others.append(row)
    good = [row for line_rows in earlier.values() for row in line_rows if not row["stored"]]
    table.findings.warnings += sorted(
        [*_unusual(table, rows), *_unlinked(table, good)], key=lambda problem: problem.row
    )


def _unusual(table: Table, rows: list[Row]) -> Iterator[Problem]:
    for row in rows:
        for key, highest in USUAL_MAX.items():
            if row[key] > highest or 0 < row[key] < Decimal("0.01"):
                cause = Message(
                    "This is read as %(share)s%%.", share=(row[key] * 100).normalize() + 0
                )
                yield table.problem(
                    row["row"], key, "", cause, Message("Write it with a percent sign.")
                )
        if row["premium"] * 10 > row["total_sum_insured"]:
            cause = Message("The premium is over a tenth of this. Is it the whole group's sum?")
            yield table.problem(row["row"], "total_sum_insured", "", cause)


def _unlinked(table: Table, rows: list[Row]) -> Iterator[Problem]:
    """Warn of a year that follows another line's, and so would be reviewed without its past."""
    known = ContractYear.objects.order_by().values_list("employer__name", "end", "line")
    ends: dict[tuple[str, date], set[str]] = defaultdict(set)
    for name, end, line in [*known, *((row["employer"], row["end"], row["line"]) for row in rows)]:
        ends[squash(name), end + timedelta(days=1)].add(line)
    for row in rows:
        before = ends.get((squash(row["employer"]), row["start"]))
        if before and row["line"] not in before:
            cause = Message(
                "This follows %(number)s, but is taken as another contract.", number=min(before)
            )
            remedy = Message(
                "If it is a renewal, give that number in a column “Previous contract”."
            )
            yield table.problem(row["row"], "contract", row["contract"], cause, remedy)


def _is_end_fixed(year: ContractYear, end: date) -> bool:
    """Return whether a claim or a renewal's quote rests on the year's end."""
    is_quoted = Review.objects.filter(year=year).exclude(quote=None).exists()
    return is_quoted or year.account.claims.filter(event_on__gt=end).exists()


def _fault_in_row(row: Row) -> Fault | None:
    if not EARLIEST_START <= row["start"] <= LATEST_START:
        return "start", Message("This value is not allowed."), _CHECK_DATE
    if not row["start"] <= row["end"] <= dates.last_day(row["start"], LONGEST_MONTHS):
        return "end", Message("A term ends after it starts, and within five years."), _CHECK_DATE
    if row["commission"] + row["admin"] >= 1:
        cause = Message("Commission and admin leave nothing of the premium.")
        return "commission", cause, Message("Write each in percent.")
    if not row["total_sum_insured"]:
        return "total_sum_insured", Message("The amount must be above zero."), FILL_IN
    return None


def _clash(row: Row, stored: list[ContractYear], others: list[Row]) -> Fault | None:
    """Return what sets the row against its line's stored years, or the file's earlier rows."""
    return _other_employer_or_currency(row, stored, others) or _overlap(row, stored, others)


def _other_employer_or_currency(
    row: Row, stored: list[ContractYear], others: list[Row]
) -> Fault | None:
    if stored:
        employer = stored[0].employer.name
        currency = stored[0].account.currency
    elif others:
        employer = others[0]["employer"]
        currency = others[0]["currency"]
    else:
        return None
    if squash(employer) != squash(row["employer"]):
        cause = Message("This contract is that of %(employer)s.", employer=employer)
        return "employer", cause, Message("Write the name as in its other years.")
    if currency != row["currency"]:
        cause = Message("This contract is in %(currency)s.", currency=currency)
        return "currency", cause, Message("Give a contract in another currency its own number.")
    return None


def _overlap(row: Row, stored: list[ContractYear], others: list[Row]) -> Fault | None:
    remedy = Message("A year ends on the day before the next begins.")
    for other in others:
        if other["start"] <= row["end"] and row["start"] <= other["end"]:
            return (
                "start",
                Message("This overlaps the year in row %(row)s.", row=other["row"]),
                remedy,
            )
    for year in (year for year in stored if year.start <= row["end"] and row["start"] <= year.end):
        if year.contract_id:
            cause = Message(
                "Contract %(number)s, which is run here, covers these days.", number=year.number
            )
            return "start", cause, Message("Leave this row out.")
        if year is not row["stored"] or (
            year.end != row["end"] and _is_end_fixed(year, row["end"])
        ):
            cause = Message(
                "This overlaps the year from %(first)s to %(last)s.",
                first=year.start,
                last=year.end,
            )
            return "start", cause, remedy
    return None
