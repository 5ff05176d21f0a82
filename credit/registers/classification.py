"""Reads a register, and sorts its rows into new loans, loans already known, and bad rows.

A known loan's row needs only its number. Whatever else it says must agree with the certificate,
for a number used again would otherwise leave its borrower uninsured, unseen.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import compress
from typing import Any

from core.db import bulk
from core.messages import Message, Refusal
from core.reader import person_columns
from core.reader.headings import mapping
from core.reader.person_columns import Columns
from core.reader.progress import Progress
from core.reader.reading import read_table
from core.reader.schema import Choices, Findings, PassedRows, Problem
from core.reader.table import Table
from core.uploads.files import on_disk, stored_choices
from credit.loans import allowed_actions
from credit.models import Loan, Register
from credit.registers import reconciliation
from credit.registers.reading import checks, units
from credit.registers.reading.fields import MONTHLY, lacking_columns
from credit.registers.reading.own_schedules import Balances, read_or_refuse


@dataclass
class ClassifiedLoans:
    """A register as it was read.

    `new` and `known` hold the good rows, and a known one has its `loan_id`.
    `keys` and `numbers` have every row's loan number, folded and as it is written.
    """

    table: Table
    keys: list[str | None]
    numbers: list[str | None]
    new: Columns = field(default_factory=lambda: defaultdict(list))
    known: Columns = field(default_factory=lambda: defaultdict(list))
    schedules: dict[str, Balances] = field(default_factory=dict)


def read(register: Register, *, today: date, progress: Progress) -> ClassifiedLoans:
    """Read and sort the register's rows. Questions and bad rows are left in its findings."""
    choices = stored_choices(register.choices, register.programme.bank.columns)
    table = _read_loans_sheet(register, choices, today, progress)
    rows = checks.read_rows(table)
    result = ClassifiedLoans(table, rows["key"], rows["loan"])
    findings = table.findings
    findings.notes += checks.notes_on_repaid_rows(table)
    findings.notes += reconciliation.notes_on_file(table, register)
    if not mapping.ask_for(lacking_columns(table, ("loan",)), table.columns, findings):
        return result
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    table, rows = _without_rows(table, rows, set(register.choices.get("leave_out", ())))
    loan_ids = _known_loan_ids(register, rows["key"])
    is_new = [key not in loan_ids for key in rows["key"]]
    missing_column = _ask_for_columns(table, has_known=bool(loan_ids)) if any(is_new) else None
    if not findings.questions:
        units.resolve_units(table, rows, register.programme.terms, register.choices.get("term", ""))
    if findings.questions:
        return result
    result.schedules = _read_schedules(register, choices, today)
    findings.problems += _future_closures(table, rows, today)
    findings.problems += _disagreements_within_loans(table, rows)
    new_table, new = _subset(table, rows, is_new)
    if missing_column:
        _refuse_all(new_table, new, missing_column)
    else:
        _check_new(new_table, new, register, result.schedules, today)
    if any(is_new) and "declaration" not in table.values:
        findings.notes.append(
            Message(
                "No column gives the health declaration, so every new borrower counts as"
                " having signed it."
            )
        )
    known = person_columns.keep_rows(rows, [not flag for flag in is_new])
    known["loan_id"] = [loan_ids[key] for key in known["key"]]
    findings.problems += _check_known(table, known, register, today)
    result.new = _without_bad_loans(table, new)
    result.known = _without_bad_loans(table, known)
    findings.problems.sort(key=lambda problem: problem.row)
    return result


def _read_loans_sheet(
    register: Register, choices: Choices, today: date, progress: Progress
) -> Table:
    """Read the loans. Of two sheets, they are on the one that does not hold the schedules."""
    with on_disk(register.file) as path:
        table = read_table(path, MONTHLY, choices, as_of=today, progress=progress)
        others = [name for name in table.sheets if name != register.choices.get("schedules_sheet")]
        if not choices.sheet and len(others) == 1 and len(table.sheets) > 1:
            other_sheet = replace(choices, sheet=others[0])
            table = read_table(path, MONTHLY, other_sheet, as_of=today, progress=progress)
    return table


def _read_schedules(register: Register, choices: Choices, today: date) -> dict[str, Balances]:
    sheet = register.choices.get("schedules_sheet", "")
    if not (register.schedules or sheet):
        return {}
    schedule_choices = Choices(sheet=sheet, dates=choices.dates, decimal=choices.decimal)
    currency = register.programme.account.currency
    with on_disk(register.schedules or register.file) as path:
        return read_or_refuse(path, schedule_choices, currency=currency, today=today)


def _subset(table: Table, rows: Columns, keep: list[bool]) -> tuple[Table, Columns]:
    """Return the table and its rows with only those to keep. The findings stay shared."""
    if all(keep):
        return table, rows
    row_numbers = list(compress(table.rows, keep))
    smaller = replace(table, rows=row_numbers, values=person_columns.keep_rows(table.values, keep))
    return smaller, person_columns.keep_rows(rows, keep)


def _without_rows(table: Table, rows: Columns, left_out: set[int]) -> tuple[Table, Columns]:
    """Drop the rows that the sender left out, and their problems. List them as passed over."""
    if not left_out:
        return table, rows
    findings = table.findings
    findings.problems = [problem for problem in findings.problems if problem.row not in left_out]
    findings.passed += [
        PassedRows(row, row, Message("Left out by you"), number or "")
        for row, number in zip(table.rows, rows["loan"], strict=True)
        if row in left_out
    ]
    findings.passed.sort(key=lambda passed: passed.first)
    return _subset(table, rows, [row not in left_out for row in table.rows])


def _known_loan_ids(register: Register, keys: Sequence[str | None]) -> dict[str, int]:
    """Return the id of each loan that the bank has sent before, by its key."""
    ids: dict[str, int] = {}
    loans = Loan.objects.filter(bank=register.programme.bank_id).order_by()
    if loans.exists():
        for chunk in bulk.chunks(filter(None, keys)):
            ids.update(loans.filter(key__in=chunk).values_list("key", "pk"))
    return ids


def _ask_for_columns(table: Table, *, has_known: bool) -> Message | None:
    """Ask for the columns that new loans need, if the file seems meant for new loans alone.

    Any other file is not held up. If it lacks one, return why its new loans cannot be insured.
    """
    if not has_known and {"amount", "rate", "start"} & set(table.mapping):
        checks.has_columns(table)
        return None
    trial = replace(table, findings=Findings())
    if checks.has_columns(trial):
        return None
    return Message(
        "This loan is not insured yet. %(cause)s", cause=trial.findings.questions[0].text
    )


def _future_closures(table: Table, rows: Columns, today: date) -> Iterator[Problem]:
    for row, closed_on in zip(rows["row"], rows["closed"], strict=True):
        if closed_on and closed_on > today:
            cause = Message("This date is in the future.")
            remedy = Message("Give a closing date only for a loan that has been repaid.")
            yield table.problem(row, "closed", closed_on, cause, remedy)


def _disagreements_within_loans(table: Table, rows: Columns) -> Iterator[Problem]:
    """Yield each row whose balance or closing date differs from an earlier row's of its loan."""
    if len(set(rows["key"])) == len(rows["key"]):
        return
    for column in ("balance", "closed"):
        first_values: dict[str, tuple[int, Any]] = {}
        for row, key, value in zip(rows["row"], rows["key"], rows[column], strict=True):
            if not key or value is None:
                continue
            first_row, first_value = first_values.setdefault(key, (row, value))
            if first_value != value:
                cause = Message("Row %(row)s has another value for this loan.", row=first_row)
                yield table.problem(row, column, "", cause, Message("Keep one."))


def _refuse_all(table: Table, rows: Columns, cause: Message) -> None:
    remedy = Message("Check the loan's number, and the columns.")
    table.findings.problems += [
        table.problem(row, "loan", number or "", cause, remedy)
        for row, number in zip(table.rows, rows["loan"], strict=True)
    ]


def _check_new(
    table: Table, rows: Columns, register: Register, schedules: dict[str, Balances], today: date
) -> None:
    """Add the problems of new loans to the table's findings."""
    programme = register.programme
    if not programme.is_open:
        _refuse_all(table, rows, Message("This programme takes no new loans."))
        return
    if not table.rows:
        return
    person_columns.use_tax_numbers(table, rows, today)
    their_schedules = {key: schedules[key] for key in rows["key"] if key in schedules}
    checks.check_loans(table, rows, programme.terms, their_schedules)
    checks.check_for_issue(table, rows, programme.terms, today)
    table.findings.problems += reconciliation.mangled_numbers(table, rows, register)
    reconciliation.warn_of_balances(table, rows, range(len(table.rows)), rows["amount"])


def _check_known(table: Table, rows: Columns, register: Register, today: date) -> list[Problem]:
    problems = list(checks.other_currencies(table, rows, register.programme.terms))
    for places in bulk.chunks(range(len(rows["row"]))):
        problems += reconciliation.differences(table, rows, places, register)
        problems += _check_closures(table, rows, [i for i in places if rows["closed"][i]], today)
    return problems


def _check_closures(
    table: Table, rows: Columns, places: list[int], today: date
) -> Iterator[Problem]:
    """Yield the closures that cannot be made, and warn of a loan that closed on another day."""
    loan_ids = {rows["loan_id"][i] for i in places}
    loans = Loan.objects.prefetch_related("certificates").in_bulk(loan_ids)
    claims = allowed_actions.live_claims(
        c for loan in loans.values() for c in loan.certificates.all()
    )
    for i in places:
        loan = loans[rows["loan_id"][i]]
        day = rows["closed"][i]
        row = rows["row"][i]
        if loan.closed_on and loan.closed_on != day:
            warning = Message("This loan was closed on %(day)s.", day=loan.closed_on)
            table.findings.warnings.append(table.problem(row, "closed", day, warning))
        if loan.closed_on or day > today:
            continue
        certificates = list(loan.certificates.all())
        loans_claims = allowed_actions.claims_on(certificates, claims)
        if cause := allowed_actions.why_cover_cannot_end(
            loan, certificates, loans_claims, day, today
        ):
            yield table.problem(row, "closed", day, cause, Message("Check the date."))


def _without_bad_loans(table: Table, rows: Columns) -> Columns:
    """Drop every row of a loan that has a bad one, so that the whole loan can be sent again."""
    bad_rows = table.findings.bad_rows()
    bad_loans = {
        key: row for row, key in zip(rows["row"], rows["key"], strict=True) if row in bad_rows
    }
    if not bad_loans:
        return rows
    for row, key, number in zip(rows["row"], rows["key"], rows["loan"], strict=True):
        if key in bad_loans and row not in bad_rows:
            cause = Message("Row %(row)s of this loan cannot be used.", row=bad_loans[key])
            remedy = Message("Correct that row, or leave it out.")
            table.findings.problems.append(table.problem(row, "", number, cause, remedy))
    return person_columns.keep_rows(rows, [key not in bad_loans for key in rows["key"]])
