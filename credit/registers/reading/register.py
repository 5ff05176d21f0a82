"""A bank's register of loans, read from a file and checked loan by loan. Nothing is stored."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from core import dates, money
from core.garbage_collection import pause_garbage_collection
from core.messages import Message, Refusal
from core.money import Integers
from core.reader import person_columns
from core.reader.person_columns import Columns
from core.reader.progress import Progress, no_progress
from core.reader.reading import read_table
from core.reader.schema import BadRows, Choices, PassedRows, Unanswered
from core.reader.table import Table
from credit.constants import SHARE_UNIT
from credit.registers.reading import checks, units
from credit.registers.reading.fields import REGISTER
from credit.registers.reading.own_schedules import Balances
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import REPAYMENTS, Loans, OwnSchedule
from pricing.engine.credit.programme import ProgrammeTerms


@dataclass(frozen=True)
class ParsedRegister:
    """A register that is ready to price. `rows` and `loans` hold the good rows only, in step."""

    table: Table
    rows: Columns
    loans: Loans


@pause_garbage_collection()
def read_register(
    path: Path,
    choices: Choices,
    terms: ProgrammeTerms,
    *,
    today: date,
    term_unit: str = "",
    schedules: Mapping[str, Balances],
    skip_bad_rows: bool = False,
    progress: Progress = no_progress,
) -> ParsedRegister:
    """Read a register to price. Raise any questions, and bad rows that are not to be skipped."""
    table = read_table(path, REGISTER, choices, as_of=today, progress=progress)
    rows = checks.read_rows(table)
    findings = table.findings
    if checks.has_columns(table):
        units.resolve_units(table, rows, terms, term_unit)
    if findings.questions:
        raise Unanswered(findings.questions)
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    person_columns.use_tax_numbers(table, rows, today)
    checks.check_loans(table, rows, terms, schedules)
    _pass_over_repaid(table, rows)
    bad = findings.bad_rows()
    unpriced = bad | table.ended_rows
    if bad and (not skip_bad_rows or unpriced.issuperset(table.rows)):
        raise BadRows(findings.problems)
    if unpriced.issuperset(table.rows):
        raise Refusal("Every loan in the file is marked as repaid.")
    if unpriced:
        rows = person_columns.keep_rows(rows, [row not in unpriced for row in table.rows])
    return ParsedRegister(table, rows, as_loans(rows, terms, schedules))


def _pass_over_repaid(table: Table, rows: Columns) -> None:
    """Leave out the loans that are marked as repaid: with no closing date, they have no price."""
    findings = table.findings
    repaid = table.ended_rows
    if not repaid:
        return
    reason = Message("Repaid, with no closing date")
    numbers = zip(table.rows, rows["loan"], strict=True)
    findings.passed += [
        PassedRows(row, row, reason, number or "") for row, number in numbers if row in repaid
    ]
    findings.passed.sort(key=lambda passed: passed.first)
    findings.problems = [problem for problem in findings.problems if problem.row not in repaid]
    text = Message(
        "Loans that are marked as repaid, with no closing date, and are not priced: %(count)s.",
        count=len(repaid),
    )
    findings.caution(text)


def as_loans(rows: Columns, terms: ProgrammeTerms, schedules: Mapping[str, Balances]) -> Loans:
    """Return checked rows as the engine's arrays."""
    start = dates.as_days(rows["start"])
    born = dates.as_days(rows["birth_date"])
    has_birth_date = ~np.isnat(born)
    age = acceptance.ages(terms, np.where(has_birth_date, born, start), start)
    amount = np.array(rows["amount"], dtype=np.int64)
    payment_day = np.array(_with_default(rows["payment_day"], 0))
    shares = np.array([int(share * SHARE_UNIT) for share in _with_default(rows["share"], 1)])
    repayment_codes = {name: code for code, name in enumerate(REPAYMENTS)}
    return Loans.of(
        amount=amount,
        sum_insured=money.multiply(amount, shares, SHARE_UNIT),
        rate=[float(rate) for rate in rows["rate"]],
        months=rows["term"],
        start=start,
        closed=dates.as_days(rows["closed"]),
        repayment=[repayment_codes[name] for name in rows["repayment"]],
        interest_only=_with_default(rows["interest_only"], 0),
        payment_day=np.where(payment_day > 0, payment_day, dates.day_of_month(start)),
        schedule=_own_schedules(rows["key"], amount, schedules),
        age=np.where(has_birth_date, age, _with_default(rows["age"], 0)),
        female=[sex == "female" for sex in rows["sex"]],
        declared=rows["declared"],
        person=rows["person"],
    )


def _with_default(column: list[Any], default: Any) -> list[Any]:
    return [default if value is None else value for value in column]


def _own_schedules(
    keys: list[str], amounts: Integers, schedules: Mapping[str, Balances]
) -> dict[int, OwnSchedule]:
    """Return the schedules by their rows' places, with each balance as a share of its loan."""
    by_place = {}
    for i, key in enumerate(keys):
        if key in schedules:
            balances = schedules[key]
            shares = np.array(list(balances.values())) / amounts[i]
            by_place[i] = OwnSchedule(dates.as_days(list(balances)), shares)
    return by_place
