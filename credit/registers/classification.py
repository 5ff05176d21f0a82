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
from core.reader import persons
from core.reader.headings import mapping
from core.reader.persons import Columns
from core.reader.progress import Progress
from core.reader.reading import read_table
from core.reader.schema import Choices, Findings, Problem
from core.reader.table import Table
from core.uploads.files import on_disk, stored_choices
from credit.loans import actions
from credit.models import Loan, Register
from credit.registers import reconciliation
from credit.registers.reading import checks, units
from credit.registers.reading.fields import MONTHLY, lacking_columns
from credit.registers.reading.own_schedules import Balances, read_or_refuse
from pricing.engine.credit.programme import ProgrammeTerms


@dataclass
class ClassifiedLoans:
    """`new` and `known` hold good rows; a known one has its `loan_id`. `keys` has every row's."""

    table: Table
    keys: list[str | None]
    numbers: list[str | None]
    new: Columns = field(default_factory=lambda: defaultdict(list))
    known: Columns = field(default_factory=lambda: defaultdict(list))
    schedules: dict[str, Balances] = field(default_factory=dict)


def read(register: Register, *, today: date, progress: Progress) -> ClassifiedLoans:
    """Questions and bad rows are left in the table's findings."""
    programme, given = register.programme, register.choices
    choices = stored_choices(given, programme.bank.columns)
    with on_disk(register.file) as path:
        table = read_table(path, MONTHLY, choices, as_of=today, progress=progress)
        others = [name for name in table.sheets if name != given.get("schedules_sheet")]
        if not choices.sheet and len(others) == 1 < len(table.sheets):
            own = replace(choices, sheet=others[0])
            table = read_table(path, MONTHLY, own, as_of=today, progress=progress)
    rows = checks.read_rows(table)
    found = ClassifiedLoans(table, rows["key"], rows["loan"])
    table.findings.notes += [
        *checks.notes_on_repaid_rows(table),
        *reconciliation.notes_on_file(table, register),
    ]
    if not mapping.ask_for(lacking_columns(table, ("loan",)), table.columns, table.findings):
        return found
    if not table.rows:
        raise Refusal("The file has headings, but no loans under them.")
    if left_out := set(given.get("leave_out", ())):
        keep = [row not in left_out for row in table.rows]
        table, rows = _part(table, rows, keep)
        table.findings.problems = [p for p in table.findings.problems if p.row not in left_out]
    ids = _loan_ids(register, rows["key"])
    is_new = [key not in ids for key in rows["key"]]
    lacking = _lacking(table, has_known=bool(ids)) if any(is_new) else None
    if not table.findings.questions:
        units.resolve_units(table, rows, programme.terms, given.get("term", ""))
    if table.findings.questions:
        return found
    found.schedules = _schedules(register, choices, today)
    table.findings.problems += _of_every_row(table, rows, today)
    part, new = _part(table, rows, is_new)
    if cause := lacking or (
        not programme.is_open and Message("This programme takes no new loans.")
    ):
        _refuse_all(part, new, cause)
    elif part.rows:
        _check_new(part, new, programme.terms, found.schedules, today)
        table.findings.problems += reconciliation.mangled_numbers(part, new, register)
        reconciliation.warn_of_balances(part, new, range(len(part.rows)), new["amount"])
    known = persons.only(rows, [not each for each in is_new])
    known["loan_id"] = [ids[key] for key in known["key"]]
    table.findings.problems += _check_known(table, known, register, today)
    found.new, found.known = (_without_bad_loans(table, each) for each in (new, known))
    table.findings.problems.sort(key=lambda problem: problem.row)
    return found


def _part(table: Table, rows: Columns, keep: list[bool]) -> tuple[Table, Columns]:
    """It shares the table's findings."""
    if all(keep):
        return table, rows
    values = persons.only(table.values, keep)
    return replace(table, rows=list(compress(table.rows, keep)), values=values), persons.only(
        rows, keep
    )


def _loan_ids(register: Register, keys: Sequence[str | None]) -> dict[str, int]:
    found: dict[str, int] = {}
    loans = Loan.objects.filter(bank=register.programme.bank_id).order_by()
    for chunk in bulk.chunks(filter(None, keys) if loans.exists() else ()):
        found.update(loans.filter(key__in=chunk).values_list("key", "pk"))
    return found


def _lacking(table: Table, *, has_known: bool) -> Message | None:
    """Why the file can insure no loan. If it seems meant for new loans alone, that is asked."""
    if not has_known and {"amount", "rate", "start"} & set(table.mapping):
        checks.has_columns(table)
        return None
    trial = replace(table, findings=Findings())
    if checks.has_columns(trial):
        return None
    return Message(
        "This loan is not insured yet. %(cause)s", cause=trial.findings.questions[0].text
    )


def _schedules(register: Register, choices: Choices, today: date) -> dict[str, Balances]:
    sheet = register.choices.get("schedules_sheet", "")
    if not (register.schedules or sheet):
        return {}
    own = Choices(sheet=sheet, dates=choices.dates, decimal=choices.decimal)
    with on_disk(register.schedules or register.file) as path:
        return read_or_refuse(path, own, currency=register.programme.account.currency, today=today)


def _of_every_row(table: Table, rows: Columns, today: date) -> Iterator[Problem]:
    for row, closed in zip(rows["row"], rows["closed"], strict=True):
        if closed and closed > today:
            remedy = Message("Give a closing date only for a loan that has been repaid.")
            yield table.problem(
                row, "closed", closed, Message("This date is in the future."), remedy
            )
    if len(set(rows["key"])) < len(rows["key"]):
        first: dict[tuple[str, str], tuple[int, Any]] = {}
        for key in ("balance", "closed"):
            for row, loan, value in zip(rows["row"], rows["key"], rows[key], strict=True):
                if loan and value is not None:
                    other, earlier = first.setdefault((key, loan), (row, value))
                    if earlier != value:
                        cause = Message("Row %(row)s has another value for this loan.", row=other)
                        yield table.problem(row, key, "", cause, Message("Keep one."))


def _refuse_all(table: Table, rows: Columns, cause: Message) -> None:
    remedy = Message("Check the loan's number, and the columns.")
    table.findings.problems += [
        table.problem(row, "loan", number or "", cause, remedy)
        for row, number in zip(table.rows, rows["loan"], strict=True)
    ]


def _check_new(
    table: Table, rows: Columns, terms: ProgrammeTerms, schedules: dict[str, Balances], today: date
) -> None:
    persons.use_tax_numbers(table, rows, today)
    own = {key: schedules[key] for key in rows["key"] if key in schedules} if schedules else {}
    checks.check_loans(table, rows, terms, own)
    checks.check_for_issue(table, rows, terms, today)


def _check_known(table: Table, rows: Columns, register: Register, today: date) -> list[Problem]:
    found = list(checks.other_currencies(table, rows, register.programme.terms))
    for places in bulk.chunks(range(len(rows["row"]))):
        found += reconciliation.differences(table, rows, places, register)
        found += _closures(table, rows, [i for i in places if rows["closed"][i]], today)
    return found


def _closures(table: Table, rows: Columns, places: list[int], today: date) -> Iterator[Problem]:
    loans = Loan.objects.prefetch_related("certificates").in_bulk(
        {rows["loan_id"][i] for i in places}
    )
    claims = actions.live_claims(c for loan in loans.values() for c in loan.certificates.all())
    for i in places:
        loan, day, row = loans[rows["loan_id"][i]], rows["closed"][i], rows["row"][i]
        certificates = list(loan.certificates.all())
        own = [claim for claim in claims if claim.subject_id in {c.pk for c in certificates}]
        if loan.closed_on and loan.closed_on != day:
            cause = Message("This loan was closed on %(day)s.", day=loan.closed_on)
            table.findings.warnings.append(table.problem(row, "closed", day, cause))
        obstacle = actions.why_cover_cannot_end(loan, certificates, own, day, today)
        if obstacle and not loan.closed_on and day <= today:
            yield table.problem(row, "closed", day, obstacle, Message("Check the date."))


def _without_bad_loans(table: Table, rows: Columns) -> Columns:
    """A loan is taken whole or not at all, so that its corrected rows can be sent again."""
    bad = table.findings.bad_rows()
    spoilt = {key: row for row, key in zip(rows["row"], rows["key"], strict=True) if row in bad}
    if not spoilt:
        return rows
    for row, key, number in zip(rows["row"], rows["key"], rows["loan"], strict=True):
        if key in spoilt and row not in bad:
            cause = Message("Row %(row)s of this loan cannot be used.", row=spoilt[key])
            remedy = Message("Correct that row, or leave it out.")
            table.findings.problems.append(table.problem(row, "", number, cause, remedy))
    return persons.only(rows, [key not in spoilt for key in rows["key"]])
