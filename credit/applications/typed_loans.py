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
from core.models import Counter, User
from core.money import LARGEST_AMOUNT, to_minor
from core.reader import persons
from core.reader.persons import Columns
from core.reader.schema import Findings, Problem
from core.reader.table import Table
from core.text import fold_code, tidy
from credit import labels
from credit.banks import setup
from credit.loans import accumulation, issuing, repricing
from credit.loans.charges import Movement
from credit.models import Certificate, Loan, Programme, Status
from credit.registers.reading import checks
from credit.registers.reading.fields import MONTHLY
from credit.registers.reading.own_schedules import Balances
from credit.registers.reading.register import as_loans
from pricing.engine.credit import acceptance
from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import financed, shortfall
from pricing.engine.credit.programme import ProgrammeTerms

MAX_BORROWERS = 6
_OF_A_BORROWER = ("name", "tax_number", "birth_date", "sex", "share", "beneficiary")
_NAMES = {"loan": "number", "term": "months", "age": "birth_date"}
_FREED = (Status.CANCELLED, Status.DECLINED, Status.WITHDRAWN)


@dataclass(frozen=True, kw_only=True)
class Application:
    """`rate` is a share. A borrower has `declared`, and any of `_OF_A_BORROWER`."""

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
        return sum(each.premium for each in self.certificates)

    @property
    def due_now(self) -> int:
        return sum(movement.amount for movement in self.movements)


def price(programme: Programme, asked: Application, *, today: date, by: User) -> LoanOffer:
    """Needs no loan number or names. It counts only the bank's own loans."""
    return _offer(programme, asked, to_issue=False, today=today, by=by)


@transaction.atomic
def issue(programme: Programme, asked: Application, *, today: date, by: User) -> Loan:
    setup.lock(programme)
    Counter.take("people", 0)  # Two programmes of a bank must not take one number at once.
    offer = _offer(programme, asked, to_issue=True, today=today, by=by)
    if all(each.status == Status.DECLINED for each in offer.certificates):
        reasons = labels.reasons(offer.certificates[0])
        raise Declined(offer.certificates[0].told.split(), reasons)
    _free_number(offer.loan)
    issuing.store(programme, offer.certificates, offer.rows, offer.movements, today=today, by=by)
    audit.record(by, "loan.issued", offer.loan, Message("Loan sent for insurance"))
    return offer.loan


class Declined(Refusal):
    code = "declined"

    def __init__(self, codes: list[str], reasons: list[Message]) -> None:
        text = Message("This loan cannot be insured: %(reasons)s.", reasons=reasons)
        super().__init__("%(cause)s", cause=text)
        self.reasons = list(zip(codes, reasons, strict=True))

    def details(self) -> list[dict[str, Any]]:
        return [{"field": "", "value": code, "message": text} for code, text in self.reasons]


def validate(
    terms: ProgrammeTerms, asked: Application, *, to_issue: bool, today: date
) -> tuple[Columns, Loans, list[Message]]:
    """Raises every fault at once. A borrower's field is named as `borrowers.0.sex`."""
    _check_figures(asked)
    table = _as_table(asked, to_issue)
    rows = checks.read_rows(table)
    schedules = {rows["key"][0]: dict(sorted(asked.schedule.items()))} if asked.schedule else {}
    persons.use_tax_numbers(table, rows, today)
    checks.check_loans(table, rows, terms, schedules)
    named = rows if to_issue else {**rows, "name": ["-"] * len(table.rows)}
    table.findings.notes.clear()
    checks.check_for_issue(table, named, terms, today)
    if problems := table.findings.problems:
        raise FieldErrors(list({_field(p, asked): p.cause for p in problems}.items()))
    warnings = [warning.cause for warning in table.findings.warnings]
    if 0 < asked.rate <= Decimal("0.01"):
        warnings.append(Message("The rate is 1%% a year or less. Check that it is meant so."))
    return rows, as_loans(rows, terms, schedules), warnings + table.findings.notes


def _offer(
    programme: Programme, asked: Application, *, to_issue: bool, today: date, by: User
) -> LoanOffer:
    if not programme.is_open:
        raise Conflict("This programme takes no new loans.", field="programme")
    rows, loans, warnings = validate(programme.terms, asked, to_issue=to_issue, today=today)
    totals = accumulation.accumulate(
        programme, loans, issuing.recognise_borrowers(rows), loans.sum_insured
    )
    totals = totals if to_issue else accumulation.known_to_bank(totals)
    certificates = issuing.prepare_certificates(programme, rows, loans, totals, today=today, by=by)
    if asked.finance_premium:
        larger = replace(asked, amount=_with_premium(asked, certificates), finance_premium=False)
        offer = _offer(programme, larger, to_issue=to_issue, today=today, by=by)
        for each in offer.certificates:
            each.is_financed = True
        return offer
    warnings += [*acceptance.untested_limits(programme.terms), *_shortfalls(certificates)]
    issuing.summarise(certificates)
    return LoanOffer(certificates, issuing.first_charges(certificates, today), warnings, rows)


def _with_premium(asked: Application, certificates: list[Certificate]) -> int:
    terms = certificates[0].version.terms
    if terms.payment != "single" or asked.schedule:
        raise Refusal(
            "Only a single premium can be added to a loan, and not to one with its own schedule.",
            field="finance_premium",
        )
    priced = [each for each in certificates if each.status != Status.DECLINED]
    rates = [(each.death_rate, each.rider_rate, terms.pledge_rate) for each in priced]
    return financed(asked.amount, [each.share_of_loan for each in priced], rates)


def _shortfalls(certificates: list[Certificate]) -> list[Message]:
    groups = repricing.price_in_groups(
        each for each in certificates if each.status != Status.DECLINED
    )
    most = max((int(shortfall(p.tariff, p.loans).max()) for _, p in groups), default=0)
    text = Message(
        "At some time the benefit is below the debt, by up to %(amount)s.",
        amount=money.from_minor(most),
    )
    return [text] if most else []


def _check_figures(asked: Application) -> None:
    shares = [borrower.get("share") for borrower in asked.borrowers]
    wrong = {
        "amount": not 0 < asked.amount <= to_minor(LARGEST_AMOUNT),
        "rate": not 0 <= asked.rate <= 10,
        "months": not 1 <= asked.months <= MONTHLY["term"].high,
        "payment_day": asked.payment_day is not None and not 1 <= asked.payment_day <= 31,
        "borrowers": not 1 <= len(shares) <= MAX_BORROWERS,
        **{
            f"borrowers.{n}.share": share is not None and not Decimal("0.01") <= share <= 1
            for n, share in enumerate(shares)
        },
    }
    faults = [(key, Message("This value is not allowed.")) for key, bad in wrong.items() if bad]
    if len(shares) > 1 and (None in shares or sum(filter(None, shares)) > 1):
        text = Message("Give each co-borrower a share. Together they are at most 100%%.")
        faults.append((f"borrowers.{len(shares) - 1}.share", text))
    if faults:
        raise FieldErrors(faults)


def _as_table(asked: Application, to_issue: bool) -> Table:
    count = len(asked.borrowers)
    loan = {
        "loan": tidy(asked.number) or (None if to_issue else "-"),
        "term": asked.months,
        **{key: getattr(asked, key) for key in ("amount", "rate", "start", "repayment")},
        **{key: getattr(asked, key) for key in ("interest_only", "payment_day")},
    }
    values: Columns = {key: [value] * count for key, value in loan.items()}
    for key in _OF_A_BORROWER:
        given = (borrower.get(key) for borrower in asked.borrowers)
        values[key] = [(tidy(v) if isinstance(v, str) else v) or None for v in given]
    values["declaration"] = ["yes" if each["declared"] else "no" for each in asked.borrowers]
    return Table(MONTHLY, [], "", "", 0, [], {}, Findings(), list(range(1, count + 1)), values)


def _field(problem: Problem, asked: Application) -> str:
    key = _NAMES.get(problem.field, problem.field)
    if key == "number" and problem.value:
        return (
            "schedule"
            if problem.row == 1 or asked.schedule
            else f"borrowers.{problem.row - 1}.name"
        )
    return f"borrowers.{problem.row - 1}.{key}" if key in _OF_A_BORROWER else key


def _free_number(loan: Loan) -> None:
    """A loan that never had cover, or was cancelled, may be sent again: perhaps it was mistyped."""
    old = Loan.objects.filter(bank=loan.bank_id, key=fold_code(loan.number)).first()
    if old and old.status not in _FREED:
        raise Conflict("Loan %(loan)s has already been sent.", field="number", loan=old.number)
    if old:
        Loan.objects.filter(pk=old.pk).update(key=f"{old.key}\n{old.pk}")
