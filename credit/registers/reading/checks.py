"""The rules of a register that go beyond one cell. Each adds to the table's findings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from core import dates
from core.messages import Message, short_list
from core.money import from_minor
from core.reader import person_columns
from core.reader.person_columns import FILL_IN, Columns
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import fold_code, name_key
from credit.registers.reading import unused_columns
from credit.registers.reading.fields import LONGEST_TERM, lacking_columns
from credit.registers.reading.own_schedules import Balances
from pricing.engine.credit import acceptance
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.parsing import EARLIEST_START, LATEST_START

LATE_AFTER = timedelta(days=90)
"""A loan that began longer ago gets a note, and one that ended longer ago is refused."""
MAX_AHEAD = timedelta(days=366)

_SHARED_BY_CO_BORROWERS = (
    "amount",
    "rate",
    "term",
    "start",
    "repayment",
    "interest_only",
    "closed",
)
_NEEDED = ("loan", "amount", "rate", "start")
_CHECK_YEAR = Message("Check the year.")


def read_rows(table: Table) -> Columns:
    """Account for the unused columns, and return the fields with each loan's folded `key`."""
    unused_columns.review(table)
    person_columns.blank_false_tax_numbers(table)
    rows = person_columns.columns(table)
    rows["key"] = [number and fold_code(number) for number in rows["loan"]]
    return rows


def has_columns(table: Table) -> bool:
    """Return whether the table has the columns that a price needs, and ask for any it lacks."""
    lacking = lacking_columns(table, _NEEDED)
    if not {"term", "end"} & set(table.mapping):
        lacking["term"] = Message("The file has no column for the term or the end date.")
    return person_columns.has_columns(table, lacking)


def check_loans(
    table: Table, rows: Columns, terms: ProgrammeTerms, schedules: Mapping[str, Balances]
) -> None:
    """Check that each loan can be priced, and fill in its `term`, `repayment` and `person`."""
    rows["person"] = _number_persons(rows)
    _fill_repayment(table, rows, schedules)
    problems = [
        *person_columns.missing_birth_or_sex(table, rows),
        *_check_blanks(table, rows, terms),
        *_fill_and_check_terms(table, rows),
        *_check_dates(table, rows),
        *_check_own_schedules(table, rows, schedules),
        *_check_co_borrowers(table, rows),
    ]
    findings = table.findings
    # A cell that could not be read has its problem already.
    findings.problems += [p for p in problems if p.row not in table.unread.get(p.field, ())]
    findings.problems.sort(key=lambda problem: problem.row)
    findings.notes += person_columns.declaration_notes(table)


def notes_on_repaid_rows(table: Table) -> Iterator[Message]:
    """Yield a note if rows are marked as repaid, since a mark alone ends no cover."""
    if table.ended_rows:
        yield Message(
            "Rows %(rows)s are marked as repaid, with no closing date."
            " Only a closing date ends the cover of a loan that is already insured.",
            rows=short_list(sorted(table.ended_rows)),
        )


def check_for_issue(table: Table, rows: Columns, terms: ProgrammeTerms, today: date) -> None:
    """Check what a loan needs, beyond a price, to get its certificate."""
    problems = table.findings.problems
    earliest = today - LATE_AFTER
    latest = today + MAX_AHEAD
    late_count = 0
    for i, (row, start, term) in enumerate(
        zip(table.rows, rows["start"], rows["term"], strict=True)
    ):
        if row in table.ended_rows:
            cause = Message("The loan is marked as repaid, but has no closing date.")
            remedy = Message("Give the date, or leave this row out.")
            problems.append(table.problem(row, "closed", "", cause, remedy))
        if not (rows["name"][i] or rows["tax_number"][i]):
            cause = Message("A certificate needs the borrower's name or tax number.")
            problems.append(table.problem(row, "name", "", cause, FILL_IN))
        beneficiary = rows["beneficiary"][i]
        if term and beneficiary and acceptance.bars_beneficiary(terms, term):
            cause = Message("A single premium for over a year allows no second beneficiary.")
            remedy = Message("Leave it empty, or use another programme.")
            problems.append(table.problem(row, "beneficiary", beneficiary, cause, remedy))
        if start and start > latest:
            cause = Message("The loan starts more than a year from now.")
            problems.append(table.problem(row, "start", start, cause, _CHECK_YEAR))
        elif start and term and start < earliest:
            late_count += 1
            if dates.add_months(start, min(term, LONGEST_TERM)) < earliest:
                cause = Message("The loan ended more than %(days)s days ago.", days=LATE_AFTER.days)
                problems.append(table.problem(row, "start", start, cause, _CHECK_YEAR))
    if late_count:
        text = Message(
            "Borrowers whose loans began over %(days)s days ago: %(count)s."
            " Their premium is charged from the loan's start.",
            days=LATE_AFTER.days,
            count=late_count,
        )
        table.findings.notes.append(text)


def other_currencies(table: Table, rows: Columns, terms: ProgrammeTerms) -> Iterator[Problem]:
    """Yield each row whose currency is not the programme's."""
    expected = terms.programme.currency
    for row, currency in zip(rows["row"], rows["currency"], strict=True):
        if currency not in (None, expected):
            cause = Message("The programme is in %(currency)s.", currency=expected)
            yield table.problem(row, "currency", currency, cause, Message("Use another programme."))


def _number_persons(rows: Columns) -> list[int]:
    """Return one number for each borrower: by tax number, else by name with birth date.

    A row with no tax number takes that of another row with its name and birth date.
    """
    named = [
        (name_key(name), born) if name and born else None
        for name, born in zip(rows["name"], rows["birth_date"], strict=True)
    ]
    tax_numbers = {
        who: tax for who, tax in zip(named, rows["tax_number"], strict=True) if who and tax
    }
    numbers: dict[Any, int] = {}
    row_numbers = []
    for tax_number, who, row in zip(rows["tax_number"], named, rows["row"], strict=True):
        identity = tax_number or (who and tax_numbers.get(who, who)) or row
        row_numbers.append(numbers.setdefault(identity, len(numbers)))
    return row_numbers


def _fill_repayment(table: Table, rows: Columns, schedules: Mapping[str, Balances]) -> None:
    """Fill in each loan's kind of repayment. A schedule that is given wins over a kind named."""
    default = None if "repayment" in table.mapping else "annuity"
    pairs = zip(rows["key"], rows["repayment"], strict=True)
    rows["repayment"] = ["own" if key in schedules else kind or default for key, kind in pairs]
    if default and default in rows["repayment"]:
        table.findings.notes.append(Message("No column gives the repayment, so it is by annuity."))
    if stray := len(set(schedules) - set(rows["key"])):
        text = Message("Schedules of loans that are not in the register: %(count)s.", count=stray)
        table.findings.notes.append(text)


def _fill_and_check_terms(table: Table, rows: Columns) -> Iterator[Problem]:
    """Check each term against its end date, and fill in a missing term from that date.

    An end date gives the whole months up to it, since cover never outlasts the loan.
    """
    has_dates, whole_months, is_exact = _months_to_end(rows)
    terms = rows["term"]
    shortened_count = 0
    for i, (row, is_dated, months) in enumerate(
        zip(table.rows, has_dates, whole_months, strict=True)
    ):
        if is_dated and terms[i] is None and 1 <= months <= LONGEST_TERM:
            terms[i] = months
            shortened_count += not is_exact[i]
        elif is_dated and not (terms[i] and terms[i] - 1 <= months <= terms[i]):
            cause = Message("The end date does not fit the start date and the term.")
            yield table.problem(row, "end", rows["end"][i], cause, _CHECK_YEAR)
        elif terms[i] is None and rows["end"][i] is None and row not in table.unread.get("end", ()):
            cause = Message("The term or end date is missing.")
            yield table.problem(row, "term", "", cause, FILL_IN)
        interest_only = rows["interest_only"][i] or 0
        if terms[i] and interest_only >= terms[i]:
            cause = Message("This leaves no month in which to repay.")
            remedy = Message("Use a bullet loan.")
            yield table.problem(row, "interest_only", interest_only, cause, remedy)
    if shortened_count:
        text = Message(
            "Loans whose last part month is not covered: %(count)s.", count=shortened_count
        )
        table.findings.notes.append(text)


def _months_to_end(rows: Columns) -> tuple[list[bool], list[int], list[bool]]:
    """Return for each row: if it has both dates, their whole months, and if those fit exactly."""
    start = dates.as_days(rows["start"])
    end = dates.as_days(rows["end"])
    has_dates = ~(np.isnat(start) | np.isnat(end))
    any_day = np.datetime64(EARLIEST_START)
    start = np.where(has_dates, start, any_day)
    end = np.where(has_dates, end, any_day)
    whole_months = dates.completed_months(start, end + 1)
    is_exact = dates.months_after(start, whole_months) >= end
    return has_dates.tolist(), whole_months.tolist(), is_exact.tolist()


def _check_own_schedules(
    table: Table, rows: Columns, schedules: Mapping[str, Balances]
) -> Iterator[Problem]:
    """Yield the faults of banks' own schedules, and warn of one that does not end with its term."""
    for i, repayment in enumerate(rows["repayment"]):
        if repayment != "own":
            continue
        row = table.rows[i]
        start = rows["start"][i]
        term = rows["term"][i]
        balances = schedules.get(rows["key"][i], {})
        if cause := _fault_in_schedule(balances, rows["amount"][i], start):
            remedy = Message("Give its balances, from the loan's start down to 0.")
            yield table.problem(row, "loan", rows["loan"][i] or "", cause, remedy)
        elif start and term and start <= LATEST_START:
            last_day = max(balances)
            if (
                not dates.add_months(start, term - 1)
                <= last_day
                <= dates.add_months(start, term + 1)
            ):
                cause = Message(
                    "Its schedule ends on %(day)s,"
                    " but cover follows its term of %(months)s months.",
                    day=last_day,
                    months=term,
                )
                table.findings.warnings.append(table.problem(row, "loan", rows["loan"][i], cause))


def _fault_in_schedule(
    balances: Balances, amount: int | None, start: date | None
) -> Message | None:
    if not balances:
        return Message("The bank's own schedule of this loan is missing.")
    highest = max(balances.values())
    if amount and highest > amount:
        return Message("Its schedule reaches %(most)s, above its amount.", most=from_minor(highest))
    if start and min(balances) < start:
        return Message("Its schedule begins on %(day)s, before its start.", day=min(balances))
    if balances[max(balances)]:
        return Message("Its schedule does not end at 0.")
    return None


def _check_co_borrowers(table: Table, rows: Columns) -> Iterator[Problem]:
    """Check rows with one loan number: co-borrowers agree on the loan, and share at most all."""
    if len(set(rows["key"])) == len(rows["key"]):
        return
    good_places: dict[str, list[int]] = defaultdict(list)
    for i, key in enumerate(rows["key"]):
        if not key or table.rows[i] in table.unread.get("share", ()):
            continue
        others = good_places[key]
        if others and (cause := _clash_with_co_borrowers(rows, i, others)):
            remedy = Message("Give a loan one row, or a row and a share for each co-borrower.")
            yield table.problem(table.rows[i], "loan", rows["loan"][i], cause, remedy)
        else:
            others.append(i)


def _clash_with_co_borrowers(rows: Columns, i: int, others: list[int]) -> Message | None:
    first = others[0]
    row = rows["row"][first]
    if any(rows[key][i] != rows[key][first] for key in _SHARED_BY_CO_BORROWERS):
        return Message("Row %(row)s has the same loan number and other terms.", row=row)
    if any(rows["person"][i] == rows["person"][other] for other in others):
        return Message("This repeats the loan and borrower of row %(row)s.", row=row)
    if sum(rows["share"][place] or 1 for place in (*others, i)) > 1:
        return Message("With row %(row)s, the shares of this loan are above 100%%.", row=row)
    return None


def _check_blanks(table: Table, rows: Columns, terms: ProgrammeTerms) -> Iterator[Problem]:
    for key in (*_NEEDED, "repayment"):
        cause = Message("“%(name)s” is needed.", name=table.schema[key].label)
        remedy = Message("Write 0 for a loan with no interest.") if key == "rate" else FILL_IN
        for row, value in zip(table.rows, rows[key], strict=True):
            if value is None or (key == "amount" and not value):
                yield table.problem(row, key, "" if value is None else "0", cause, remedy)
    yield from other_currencies(table, rows, terms)
    if terms.basis.own_terms:
        cause = Message("This tariff takes the age from the year of birth.")
        for row, born, age in zip(table.rows, rows["birth_date"], rows["age"], strict=True):
            if born is None and age is not None:
                yield table.problem(row, "birth_date", "", cause, Message("Give the birth date."))


def _check_dates(table: Table, rows: Columns) -> Iterator[Problem]:
    for row, born, start, closed in zip(
        table.rows, rows["birth_date"], rows["start"], rows["closed"], strict=True
    ):
        if start and not EARLIEST_START <= start <= LATEST_START:
            yield table.problem(
                row, "start", start, Message("This value is not allowed."), _CHECK_YEAR
            )
        elif start and born and not start.year - person_columns.OLDEST <= born.year <= start.year:
            cause = Message("The birth date does not fit the start date.")
            yield table.problem(row, "birth_date", born, cause, _CHECK_YEAR)
        elif start and born and born > start:
            cause = Message("The birth date is after the start of cover.")
            yield table.problem(row, "birth_date", born, cause, _CHECK_YEAR)
        if start and closed and closed < start:
            cause = Message("The loan closes before it starts.")
            yield table.problem(row, "closed", closed, cause, _CHECK_YEAR)
