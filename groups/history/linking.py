"""Ties imported years into lines, and checks them against each other and the book."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from core import dates
from core.messages import Message
from core.reader.persons import FILL_IN
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import fold_code, squash
from groups.models import ContractYear, Review
from pricing.engine.group.plan import EARLIEST_START, LATEST_START

HOME, LONGEST_MONTHS = "UAH", 60
USUAL_MOST = {"commission": Decimal("0.65"), "admin": Decimal("0.25")}
_CHECK = Message("Check the date.")
Row = dict[str, Any]


def check(table: Table, rows: list[Row], years: dict[str, list[ContractYear]]) -> Iterator[Problem]:
    """Gives each row its `line`, and the `stored` year that it repeats."""
    line_of = {key: own[0].line for key, own in years.items()}
    stored_in = {own[0].line: own for own in years.values()}
    earlier: dict[str, list[Row]] = defaultdict(list)
    for row in sorted(rows, key=lambda row: row["start"]):
        key, previous = fold_code(row["contract"]), fold_code(row["previous_contract"] or "")
        row["line"] = line = line_of.setdefault(key, line_of.get(previous, str(row["contract"])))
        stored, others = stored_in.get(line, []), earlier[line]
        row["currency"] = row["currency"] or (stored[0].account.currency if stored else HOME)
        row["stored"] = next((y for y in stored if y.start == row["start"]), None)
        fault = _own_fault(row) or _clash(row, stored, others)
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
    good = [row for own in earlier.values() for row in own if not row["stored"]]
    table.findings.warnings += sorted(
        [*_unusual(table, rows), *_unlinked(table, good)], key=lambda p: p.row
    )


def _unusual(table: Table, rows: list[Row]) -> Iterator[Problem]:
    for row in rows:
        for key, most in USUAL_MOST.items():
            if row[key] > most or 0 < row[key] < Decimal("0.01"):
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
    """A renewal under a new number would otherwise be reviewed without its earlier years."""
    known = ContractYear.objects.order_by().values_list("employer__name", "end", "line")
    ends: dict[tuple[str, date], set[str]] = defaultdict(set)
    for name, end, line in [*known, *((row["employer"], row["end"], row["line"]) for row in rows)]:
        ends[squash(name), end + timedelta(days=1)].add(line)
    for row in rows:
        if (before := ends.get((squash(row["employer"]), row["start"]))) and row[
            "line"
        ] not in before:
            cause = Message(
                "This follows %(number)s, but is taken as another contract.", number=min(before)
            )
            remedy = Message(
                "If it is a renewal, give that number in a column “Previous contract”."
            )
            yield table.problem(row["row"], "contract", row["contract"], cause, remedy)


def _is_fixed(year: ContractYear, end: date) -> bool:
    """Its end can be corrected until a claim or a renewal's quote rests on it."""
    is_quoted = Review.objects.filter(year=year).exclude(quote=None).exists()
    return is_quoted or year.account.claims.filter(event_on__gt=end).exists()


def _own_fault(row: Row) -> tuple[str, Message, Message] | None:
    if not EARLIEST_START <= row["start"] <= LATEST_START:
        return "start", Message("This value is not allowed."), _CHECK
    if not row["start"] <= row["end"] <= dates.last_day(row["start"], LONGEST_MONTHS):
        return "end", Message("A term ends after it starts, and within five years."), _CHECK
    if row["commission"] + row["admin"] >= 1:
        cause = Message("Commission and admin leave nothing of the premium.")
        return "commission", cause, Message("Write each in percent.")
    if not row["total_sum_insured"]:
        return "total_sum_insured", Message("The amount must be above zero."), FILL_IN
    return None


def _clash(
    row: Row, stored: list[ContractYear], others: list[Row]
) -> tuple[str, Message, Message] | None:
    remedy = Message("A year ends on the day before the next begins.")
    known = [(y.employer.name, y.account.currency) for y in stored]
    for employer, currency in [*known, *((o["employer"], o["currency"]) for o in others)][:1]:
        if squash(employer) != squash(row["employer"]):
            cause = Message("This contract is that of %(employer)s.", employer=employer)
            return "employer", cause, Message("Write the name as in its other years.")
        if currency != row["currency"]:
            cause = Message("This contract is in %(currency)s.", currency=currency)
            return "currency", cause, Message("Give a contract in another currency its own number.")
    for other in others:
        if other["start"] <= row["end"] and row["start"] <= other["end"]:
            return (
                "start",
                Message("This overlaps the year in row %(row)s.", row=other["row"]),
                remedy,
            )
    for year in (y for y in stored if y.start <= row["end"] and row["start"] <= y.end):
        if year.contract_id:
            cause = Message(
                "Contract %(number)s, which is run here, covers these days.", number=year.number
            )
            return "start", cause, Message("Leave this row out.")
        if year is not row["stored"] or (year.end != row["end"] and _is_fixed(year, row["end"])):
            cause = Message(
                "This overlaps the year from %(first)s to %(last)s.",
                first=year.start,
                last=year.end,
            )
            return "start", cause, remedy
    return None
