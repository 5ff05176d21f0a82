"""One loan, typed into the portal or sent to the API: checked as a register's rows are."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from core import money
from core.activity import audit
from core.messages import Conflict, FieldErrors, Message, Refusal
from core.models import User
from core.money import LARGEST_AMOUNT, to_minor
from core.reader import person_columns
from core.reader.person_columns import Columns
from core.reader.schema import Findings, Problem
from core.reader.table import Table
from core.text import fold_code, tidy
from credit import labels
from credit.banks import programme_terms
from credit.loans import issuing, stored_prices
from credit.loans.premiums_and_commission import Movement
from credit.loans.underwriting import accumulation
from credit.models import Certificate, Loan, Programme, Status
from credit.models.loans import FREED_KEY_MARK
from credit.registers.reading import checks
from credit.registers.reading.fields import MONTHLY
from credit.registers.reading.own_schedules import Balances
from credit.registers.reading.register import as_loans
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import financed_amount, shortfall
from pricing.engine.credit.programme import ProgrammeTerms

MAX_BORROWERS = 6
_BORROWER_FIELDS = ("name", "tax_number", "birth_date", "sex", "share", "beneficiary")
_FIELD_OF_COLUMN = {"loan": "number", "term": "months", "age": "birth_date"}
"""An application's field for each column of a register that has another name."""
_NUMBER_REUSABLE = (Status.CANCELLED, Status.DECLINED, Status.WITHDRAWN)
_NOT_NEEDED = "-"
"""Stands in for the loan's number and the names, which a price does not need."""


@dataclass(frozen=True, kw_only=True)
class Application:
    """A loan as the bank asks to insure it.

    `rate` is a share: 0.24 is 24%. A borrower has `declared`, and any of `_BORROWER_FIELDS`.
    """

    number: str = ""
    amount: int
    rate: Decimal
    months: int
    start: date
    repayment: str = "annuity"
    interest_only: int = 0
    payment_day: int | None = None
    schedule: Balances | None = None
    finance_premium: bool = False
    borrowers: Sequence[Mapping[str, Any]]


@dataclass(frozen=True)
class LoanOffer:
    """Unsaved certificates, and what issuing them would charge."""

    certificates: list[Certificate]
    movements: list[Movement]
    warnings: list[Message]
    rows: Columns

    @property
    def loan(self) -> Loan:
        return self.certificates[0].loan

    @property
    def premium(self) -> int:
        return sum(certificate.premium for certificate in self.certificates)

    @property
    def due_now(self) -> int:
        return sum(movement.amount for movement in self.movements)


class Declined(Refusal):
    """The tariff does not insure this loan. The details give each reason's code and words."""

    code = "declined"

    def __init__(self, certificate: Certificate) -> None:
        reasons = labels.reasons(certificate)
        text = Message("This loan cannot be insured: %(reasons)s.", reasons=reasons)
        super().__init__("%(cause)s", cause=text)
        self.reasons = list(zip(certificate.told.split(), reasons, strict=True))

    def details(self) -> list[dict[str, Any]]:
        return [{"field": "", "value": code, "message": text} for code, text in self.reasons]


def price(programme: Programme, application: Application, *, today: date, by: User) -> LoanOffer:
    """Price a loan without storing it.

    This needs no loan number or names, and counts only the borrowers' loans at this bank.
    """
    return _make_offer(programme, application, to_issue=False, today=today, by=by)


@transaction.atomic
def issue(programme: Programme, application: Application, *, today: date, by: User) -> Loan:
    """Store a loan: each borrower is insured at once, referred or declined."""
    programme_terms.lock(programme)
    issuing.lock_loan_numbers()
    offer = _make_offer(programme, application, to_issue=True, today=today, by=by)
    if not not_declined(offer.certificates):
        raise Declined(offer.certificates[0])
    _free_number(offer.loan)
    issuing.store(programme, offer.certificates, offer.rows, offer.movements, today=today, by=by)
    audit.record(by, "loan.issued", offer.loan, Message("Loan sent for insurance"))
    return offer.loan


def validate(
    terms: ProgrammeTerms, application: Application, *, to_issue: bool, today: date
) -> tuple[Columns, Loans, list[Message]]:
    """Check a loan, and return it as a register's rows and as arrays, with any warnings.

    Every fault is raised at once. A borrower's field is named as `borrowers.0.sex`.
    """
    _check_figures(application)
    table = _as_table(application, to_issue)
    rows = checks.read_rows(table)
    schedules = {}
    if application.schedule:
        schedules[rows["key"][0]] = dict(sorted(application.schedule.items()))
    person_columns.use_tax_numbers(table, rows, today)
    checks.check_loans(table, rows, terms, schedules)
    named_rows = rows if to_issue else {**rows, "name": [_NOT_NEEDED] * len(table.rows)}
    table.findings.notes.clear()  # Those so far speak of a file's columns.
    checks.check_for_issue(table, named_rows, terms, today)
    if problems := table.findings.problems:
        faults = {_field_of(problem, application): problem.cause for problem in problems}
        raise FieldErrors(list(faults.items()))
    warnings = [warning.cause for warning in table.findings.warnings]
    if 0 < application.rate <= Decimal("0.01"):
        warnings.append(Message("The rate is 1%% a year or less. Check that it is meant so."))
    return rows, as_loans(rows, terms, schedules), warnings + table.findings.notes


def not_declined(certificates: list[Certificate]) -> list[Certificate]:
    """Return the new certificates that are accepted or referred, and so have a price."""
    return [certificate for certificate in certificates if certificate.status != Status.DECLINED]


def _make_offer(
    programme: Programme, application: Application, *, to_issue: bool, today: date, by: User
) -> LoanOffer:
    if not programme.is_open:
        raise Conflict("This programme takes no new loans.", field="programme")
    rows, loans, warnings = validate(programme.terms, application, to_issue=to_issue, today=today)
    person_ids = issuing.recognise_borrowers(rows)
    totals = accumulation.accumulate(programme, loans, person_ids, loans.sum_insured)
    if not to_issue:
        totals = accumulation.known_to_bank(totals)
    certificates = issuing.prepare_certificates(programme, rows, loans, totals, today=today, by=by)
    if application.finance_premium:
        amount = _amount_with_premium(application, certificates)
        larger = replace(application, amount=amount, finance_premium=False)
        offer = _make_offer(programme, larger, to_issue=to_issue, today=today, by=by)
        for certificate in offer.certificates:
            certificate.is_financed = True
        return offer
    warnings += acceptance.untested_limits(programme.terms)
    warnings += _shortfall_warnings(certificates)
    issuing.summarise(certificates)
    return LoanOffer(certificates, issuing.first_charges(certificates, today), warnings, rows)


def _amount_with_premium(application: Application, certificates: list[Certificate]) -> int:
    """Return the larger amount at which the loan also pays its own premium."""
    terms = certificates[0].version.terms
    if terms.payment != "single" or application.schedule:
        raise Refusal(
            "Only a single premium can be added to a loan, and not to one with its own schedule.",
            field="finance_premium",
        )
    priced = not_declined(certificates)
    shares = [certificate.share_of_loan for certificate in priced]
    rates = [(c.death_rate, c.rider_rate, terms.pledge_rate) for c in priced]
    return financed_amount(application.amount, shares, rates)


def _shortfall_warnings(certificates: list[Certificate]) -> list[Message]:
    groups = stored_prices.price_in_groups(not_declined(certificates))
    shortfalls = [int(shortfall(prices.tariff, prices.loans).max()) for _, prices in groups]
    largest = max(shortfalls, default=0)
    if not largest:
        return []
    text = Message(
        "At some time the benefit is below the debt, by up to %(amount)s.",
        amount=money.from_minor(largest),
    )
    return [text]


def _check_figures(application: Application) -> None:
    """Check the ranges that the reader checks, cell by cell, in a register."""
    shares = [borrower.get("share") for borrower in application.borrowers]
    is_allowed = {
        "amount": 0 < application.amount <= to_minor(LARGEST_AMOUNT),
        "rate": 0 <= application.rate <= 10,
        "months": 1 <= application.months <= MONTHLY["term"].high,
        "payment_day": application.payment_day is None or 1 <= application.payment_day <= 31,
        "borrowers": 1 <= len(shares) <= MAX_BORROWERS,
    }
    for place, share in enumerate(shares):
        is_allowed[f"borrowers.{place}.share"] = share is None or Decimal("0.01") <= share <= 1
    not_allowed = Message("This value is not allowed.")
    faults = [(key, not_allowed) for key in is_allowed if not is_allowed[key]]
    if len(shares) > 1 and (None in shares or sum(filter(None, shares)) > 1):
        text = Message("Give each co-borrower a share. Together they are at most 100%%.")
        faults.append((f"borrowers.{len(shares) - 1}.share", text))
    if faults:
        raise FieldErrors(faults)


def _as_table(application: Application, to_issue: bool) -> Table:
    """Return the loan as a register that has a row for each borrower."""
    borrowers = application.borrowers
    loan = {
        "loan": tidy(application.number) or (None if to_issue else _NOT_NEEDED),
        "term": application.months,
        "amount": application.amount,
        "rate": application.rate,
        "start": application.start,
        "repayment": application.repayment,
        "interest_only": application.interest_only,
        "payment_day": application.payment_day,
    }
    values: Columns = {key: [value] * len(borrowers) for key, value in loan.items()}
    for key in _BORROWER_FIELDS:
        values[key] = [_as_cell(borrower.get(key)) for borrower in borrowers]
    values["declaration"] = ["yes" if borrower["declared"] else "no" for borrower in borrowers]
    row_numbers = list(range(1, len(borrowers) + 1))
    return Table(MONTHLY, [], "", "", 0, [], {}, Findings(), row_numbers, values)


def _as_cell(value: Any) -> Any:
    """Return a typed value as the reader gives a cell: tidied, and None if it is blank."""
    if isinstance(value, str):
        value = tidy(value)
    return value or None


def _field_of(problem: Problem, application: Application) -> str:
    """Return the application's field for a problem found in its table."""
    key = _FIELD_OF_COLUMN.get(problem.field, problem.field)
    if key == "number" and problem.value:
        # A register shows a faulty schedule, and a repeated borrower, on the loan's number.
        if problem.row == 1 or application.schedule:
            return "schedule"
        key = "name"
    return f"borrowers.{problem.row - 1}.{key}" if key in _BORROWER_FIELDS else key


def _free_number(loan: Loan) -> None:
    """Take the loan's number from an earlier loan, or refuse it as already sent.

    A loan that never had cover, or was cancelled, may be sent again: perhaps it was mistyped.
    """
    old = Loan.objects.filter(bank=loan.bank_id, key=fold_code(loan.number)).first()
    if old is None:
        return
    if old.status not in _NUMBER_REUSABLE:
        raise Conflict("Loan %(loan)s has already been sent.", field="number", loan=old.number)
    Loan.objects.filter(pk=old.pk).update(key=f"{old.key}{FREED_KEY_MARK}{old.pk}")
