"""Restructuring: the old cover ends the day before, and one on the new terms begins."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from core import dates, money
from core.activity import audit
from core.messages import Conflict, Message
from core.models import User
from credit.applications import typed_loans
from credit.applications.typed_loans import Application, Declined
from credit.loans import issuing, stored_prices
from credit.loans.allowed_actions import live_claims
from credit.loans.underwriting import accumulation
from credit.loans.underwriting.reason_codes import INCREASE
from credit.models import Certificate, Loan, Programme, Status
from credit.servicing import refunds_and_clawback
from credit.servicing.loan_change import (
    ONE_DAY,
    LoanChange,
    copy_as_successor,
    end_on_day_before,
    lock_loan,
    store_replacement,
)

_RESTRUCTURED_FIELDS = (
    *("amount", "sum_insured", "rate", "months", "start", "repayment", "interest_only"),
    *("payment_day", "schedule", "age", "declared", "covered_from", "covered_until"),
)


def restructure(
    loan: Loan,
    *,
    on: date,
    terms: Mapping[str, Any],
    declared: bool = False,
    today: date,
    by: User,
    seen: int | None = None,
    dry_run: bool = False,
) -> LoanChange:
    """Put the loan on new `terms` from that day, which are named as in an `Application`.

    It is priced at the borrower's age then, on the programme's present terms, with any loading.
    More debt or a later end is accepted as a new loan is, and needs a new declaration. While that
    waits for the underwriter, the old cover runs on.
    """
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        change = LoanChange([])
        for ending in end_on_day_before(loan, certificates, on, today):
            old = ending.certificate
            if claims := live_claims([old]):
                raise Conflict("This borrower already has claim %(claim)s.", claim=claims[0].number)
            application = Application(
                number=loan.number, start=on, borrowers=[_as_borrower(old, declared)], **terms
            )
            new = _on_new_terms(loan.programme, old, application, today=today, by=by)
            _assess(loan.programme, old, new, is_preview=dry_run)
            change.certificates.append(new)
            if new.status == Status.IN_FORCE:
                change.endings.append(ending)
        refunds_and_clawback.plan(change.endings)
        change.charged = issuing.first_charges(change.certificates, today)
        if not dry_run:
            store_replacement(loan.programme, change, today=today, by=by)
            audit.record(by, "loan.restructured", loan, Message("Restructured on %(day)s", day=on))
    return change


def _as_borrower(old: Certificate, declared: bool) -> dict[str, Any]:
    """Return the certificate's holder as an application gives a borrower."""
    if old.birth_date is None:
        raise Conflict(
            "The borrower's birth date is not known. Close the loan, and send a new one."
        )
    return {
        "name": old.name,
        "tax_number": old.tax_number,
        "birth_date": old.birth_date,
        "beneficiary": old.beneficiary,
        "sex": "female" if old.female else "male",
        "share": old.share_of_loan,
        "declared": declared,
    }


def _on_new_terms(
    programme: Programme, old: Certificate, application: Application, *, today: date, by: User
) -> Certificate:
    """Return the old certificate's successor, with the restructured loan's terms."""
    terms = stored_prices.with_loadings(programme.terms, old)
    rows, loans, _ = typed_loans.validate(terms, application, to_issue=True, today=today)
    totals = accumulation.without_other_cover(loans)
    [as_new_loan] = issuing.prepare_certificates(programme, rows, loans, totals, today=today, by=by)
    new = copy_as_successor(old, today=today, by=by)
    new.version = programme.current
    for field in _RESTRUCTURED_FIELDS:
        setattr(new, field, getattr(as_new_loan, field))
    # Cover that the underwriter accepted only in part keeps its proportion of the loan.
    if abs(old.sum_insured - old.amount * old.share_of_loan) > 1:
        new.sum_insured = money.part(old.sum_insured, new.amount, old.amount)
    return new


def _assess(programme: Programme, old: Certificate, new: Certificate, *, is_preview: bool) -> None:
    """Price a restructured certificate, and accept or refer it. One that does not grow is kept."""
    loans = stored_prices.loans_of([new])
    totals = accumulation.accumulate(
        programme, loans, [old.person_id], loans.sum_insured, excluded_keys={old.loan.key}
    )
    if is_preview:
        totals = accumulation.known_to_bank(totals)
    issuing.assess([new], stored_prices.with_loadings(programme.terms, old), loans, totals)
    if new.status == Status.DECLINED:
        raise Declined(new)
    if not _cover_grows(old, new):
        new.status = Status.IN_FORCE
        new.reasons = new.told = ""
        new.declared = old.declared
    elif (old.loadings or old.exclusion) and new.status == Status.IN_FORCE:
        new.status = Status.REFERRED
        new.reasons = new.told = INCREASE


def _cover_grows(old: Certificate, new: Certificate) -> bool:
    """Return whether the new cover is for more than was owed, or ends later.

    A term is whole months, so an end within a month of the old one is no later.
    """
    debt = stored_prices.debt_on(old, new.start - ONE_DAY)
    covered_at_most = max(debt * old.sum_insured // old.amount + 1, 0)
    return new.sum_insured > covered_at_most or new.term_end >= dates.add_months(old.term_end, 1)
