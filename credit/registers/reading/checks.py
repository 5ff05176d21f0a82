"""The rules of a register that go beyond one cell. Each adds to the table's findings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np

from core import dates
from core.messages import Message, short_list
from core.money import from_minor
from core.reader import persons
from core.reader.persons import FILL_IN, Columns
from core.reader.schema import Problem
from core.reader.table import Table
from core.text import fold_code, name_key
from credit.registers.reading import unused_columns
from credit.registers.reading.fields import LONGEST_TERM, lacking_columns
from credit.registers.reading.own_schedules import Balances
from pricing.engine.credit import acceptance
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.group.plan import EARLIEST_START, LATEST_START

LATE, AHEAD = timedelta(days=90), timedelta(days=366)
_NEEDED = ("loan", "amount", "rate", "start")
_OF_THE_LOAN = ("amount", "rate", "term", "start", "repayment", "interest_only", "closed")
_CHECK_YEAR = Message("Check the year.")


def read_rows(table: Table) -> Columns:
    """Account for the unused columns, and return the fields with each loan's folded `key`."""
    unused_columns.review(table)
    persons.blank_false_tax_numbers(table)
    rows = persons.columns(table)
    rows["key"] = [number and fold_code(number) for number in rows["loan"]]
    return rows


def has_columns(table: Table) -> bool:
    lacking = lacking_columns(table, _NEEDED)
    if not {"term", "end"} & set(table.mapping):
        lacking["term"] = Message("The file has no column for the term or the end date.")
    return persons.has_columns(table, lacking)


def check_loans(
    table: Table, rows: Columns, terms: ProgrammeTerms, schedules: Mapping[str, Balances]
) -> None:
    """Also fills in each row's `term` and `repayment`, and its `person`."""
    rows["person"] = _persons(rows)
    _fill_repayment(table, rows, schedules)
    found = [
        *persons.missing(table, rows),
        *_blanks(table, rows, terms),
        *_terms(table, rows),
        *_dates(table, rows),
        *_own_schedules(table, rows, schedules),
        *_shared_numbers(table, rows),
    ]
    findings = table.findings
    findings.problems += [p for p in found if p.row not in table.unread.get(p.field, ())]
    findings.problems.sort(key=lambda problem: problem.row)
    findings.notes += persons.declaration_notes(table)


def notes_on_repaid_rows(table: Table) -> Iterator[Message]:
    """Yield what is said of a register that is sent to be stored, beyond its doubts."""
    if table.ended_rows:
        yield Message(
            "Rows %(rows)s are marked as repaid, with no closing date."
            " Only a closing date ends the cover of a loan that is already insured.",
            rows=short_list(sorted(table.ended_rows)),
        )


def check_for_issue(table: Table, rows: Columns, terms: ProgrammeTerms, today: date) -> None:
    """What a loan needs, beyond a price, to get its certificate."""
    found, late = [], 0
    for i, row in enumerate(table.rows):
        start, term = rows["start"][i], rows["term"][i]
        if row in table.ended_rows:
            cause = Message("The loan is marked as repaid, but has no closing date.")
            remedy = Message("Give the date, or leave this row out.")
            found.append(table.problem(row, "closed", "", cause, remedy))
        if not (rows["name"][i] or rows["tax_number"][i]):
            cause = Message("A certificate needs the borrower's name or tax number.")
            found.append(table.problem(row, "name", "", cause, FILL_IN))
        if term and rows["beneficiary"][i] and acceptance.bars_beneficiary(terms, term):
            cause = Message("A single premium for over a year allows no second beneficiary.")
            remedy = Message("Leave it empty, or use another programme.")
            found.append(table.problem(row, "beneficiary", rows["beneficiary"][i], cause, remedy))
        if start and start > today + AHEAD:
            cause = Message("The loan starts more than a year from now.")
            found.append(table.problem(row, "start", start, cause, _CHECK_YEAR))
        elif start and term and start < today - LATE:
            late += 1
            if dates.add_months(start, min(term, LONGEST_TERM)) < today - LATE:
                cause = Message("The loan ended more than %(days)s days ago.", days=LATE.days)
                found.append(table.problem(row, "start", start, cause, _CHECK_YEAR))
    table.findings.problems += found
    if late:
        text = Message(
            "Borrowers whose loans began over %(days)s days ago: %(count)s."
            " Their premium is charged from the loan's start.",
            days=LATE.days,
            count=late,
        )
        table.findings.notes.append(text)


def other_currencies(table: Table, rows: Columns, terms: ProgrammeTerms) -> Iterator[Problem]:
    own = terms.programme.currency
    for row, currency in zip(rows["row"], rows["currency"], strict=True):
        if currency not in (None, own):
            cause = Message("The programme is in %(currency)s.", currency=own)
            yield table.problem(row, "currency", currency, cause, Message("Use another programme."))


def _persons(rows: Columns) -> list[int]:
    """One number for each borrower: by tax number, else by name with birth date."""
    alike = [
        (name_key(name), born) if name and born else None
        for name, born in zip(rows["name"], rows["birth_date"], strict=True)
    ]
    taxed = {like: tax for like, tax in zip(alike, rows["tax_number"], strict=True) if like and tax}
    numbers: dict[Any, int] = {}
    return [
        numbers.setdefault(tax or (like and taxed.get(like, like)) or row, len(numbers))
        for tax, like, row in zip(rows["tax_number"], alike, rows["row"], strict=True)
    ]


def _fill_repayment(table: Table, rows: Columns, schedules: Mapping[str, Balances]) -> None:
    """A schedule that the bank gives wins over the kind that it names."""
    default = None if "repayment" in table.mapping else "annuity"
    pairs = zip(rows["key"], rows["repayment"], strict=True)
    rows["repayment"] = ["own" if key in schedules else kind or default for key, kind in pairs]
    if default in rows["repayment"] and default:
        table.findings.notes.append(Message("No column gives the repayment, so it is by annuity."))
    if stray := len(set(schedules) - set(rows["key"])):
        text = Message("Schedules of loans that are not in the register: %(count)s.", count=stray)
        table.findings.notes.append(text)


def _blanks(table: Table, rows: Columns, terms: ProgrammeTerms) -> Iterator[Problem]:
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


def _terms(table: Table, rows: Columns) -> Iterator[Problem]:
    """An end date gives the whole months up to it, since cover never outlasts the loan."""
    start, end = dates.as_days(rows["start"]), dates.as_days(rows["end"])
    dated = ~(np.isnat(start) | np.isnat(end))
    start, end = (np.where(dated, days, np.datetime64(EARLIEST_START)) for days in (start, end))
    whole = dates.completed_months(start, end + 1)
    is_exact = dates.months_after(start, whole) >= end
    terms, cut = rows["term"], 0
    for i, (row, has_end, months) in enumerate(
        zip(table.rows, dated.tolist(), whole.tolist(), strict=True)
    ):
        if has_end and terms[i] is None and 1 <= months <= LONGEST_TERM:
            terms[i], cut = months, cut + (not is_exact[i])
        elif has_end and not (terms[i] and terms[i] - 1 <= months <= terms[i]):
            cause = Message("The end date does not fit the start date and the term.")
            yield table.problem(row, "end", rows["end"][i], cause, _CHECK_YEAR)
        elif terms[i] is None and rows["end"][i] is None and row not in table.unread.get("end", ()):
            yield table.problem(
                row, "term", "", Message("The term or end date is missing."), FILL_IN
            )
        if terms[i] and (resting := rows["interest_only"][i] or 0) >= terms[i]:
            cause = Message("This leaves no month in which to repay.")
            yield table.problem(row, "interest_only", resting, cause, Message("Use a bullet loan."))
    if cut:
        text = Message("Loans whose last part month is not covered: %(count)s.", count=cut)
        table.findings.notes.append(text)


def _dates(table: Table, rows: Columns) -> Iterator[Problem]:
    for row, born, start, closed in zip(
        table.rows, rows["birth_date"], rows["start"], rows["closed"], strict=True
    ):
        if start and not EARLIEST_START <= start <= LATEST_START:
            yield table.problem(
                row, "start", start, Message("This value is not allowed."), _CHECK_YEAR
            )
        elif start and born and not start.year - persons.OLDEST <= born.year <= start.year:
            cause = Message("The birth date does not fit the start date.")
            yield table.problem(row, "birth_date", born, cause, _CHECK_YEAR)
        elif start and born and born > start:
            cause = Message("The birth date is after the start of cover.")
            yield table.problem(row, "birth_date", born, cause, _CHECK_YEAR)
        if start and closed and closed < start:
            cause = Message("The loan closes before it starts.")
            yield table.problem(row, "closed", closed, cause, _CHECK_YEAR)


def _own_schedules(
    table: Table, rows: Columns, schedules: Mapping[str, Balances]
) -> Iterator[Problem]:
    for i in (i for i, kind in enumerate(rows["repayment"]) if kind == "own"):
        if cause := _fault_in(schedules.get(rows["key"][i]), rows["amount"][i], rows["start"][i]):
            remedy = Message("Give its balances, from the loan's start down to 0.")
            yield table.problem(table.rows[i], "loan", rows["loan"][i] or "", cause, remedy)
        elif (start := rows["start"][i]) and (term := rows["term"][i]) and start <= LATEST_START:
            last = max(schedules[rows["key"][i]])
            if not dates.add_months(start, term - 1) <= last <= dates.add_months(start, term + 1):
                cause = Message(
                    "Its schedule ends on %(day)s,"
                    " but cover follows its term of %(months)s months.",
                    day=last,
                    months=term,
                )
                table.findings.warnings.append(
                    table.problem(table.rows[i], "loan", rows["loan"][i], cause)
                )


def _fault_in(balances: Balances | None, amount: int | None, start: date | None) -> Message | None:
    if not balances:
        return Message("The bank's own schedule of this loan is missing.")
    if amount and (most := max(balances.values())) > amount:
        return Message("Its schedule reaches %(most)s, above its amount.", most=from_minor(most))
    if start and min(balances) < start:
        return Message("Its schedule begins on %(day)s, before its start.", day=min(balances))
    return Message("Its schedule does not end at 0.") if balances[max(balances)] else None


def _shared_numbers(table: Table, rows: Columns) -> Iterator[Problem]:
    """Rows with one loan number are co-borrowers, who agree on the loan and share at most all."""
    if len(set(rows["key"])) == len(rows["key"]):
        return
    earlier: dict[str, list[int]] = defaultdict(list)
    for i, key in enumerate(rows["key"]):
        others = earlier[key] if key and table.rows[i] not in table.unread.get("share", ()) else []
        if others and (cause := _clash(rows, i, others)):
            remedy = Message("Give a loan one row, or a row and a share for each co-borrower.")
            yield table.problem(table.rows[i], "loan", rows["loan"][i], cause, remedy)
        else:
            others.append(i)


def _clash(rows: Columns, i: int, others: list[int]) -> Message | None:
    row = rows["row"][others[0]]
    if any(rows[key][i] != rows[key][others[0]] for key in _OF_THE_LOAN):
        return Message("Row %(row)s has the same loan number and other terms.", row=row)
    if any(rows["person"][i] == rows["person"][other] for other in others):
        return Message("This repeats the loan and borrower of row %(row)s.", row=row)
    if sum(rows["share"][j] or 1 for j in (*others, i)) > 1:
        return Message("With row %(row)s, the shares of this loan are above 100%%.", row=row)
    return None
