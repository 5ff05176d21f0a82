"""Part repayment and restructuring: the old cover ends the day before, and a new one begins."""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date, timedelta
from typing import Any

import numpy as np

from core import dates, money
from core.activity import audit
from core.documents import letterhead
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import from_minor
from credit.applications import typed_loans
from credit.applications.typed_loans import Application, Declined
from credit.loans import charges, issuing, stored_prices
from credit.loans.allowed_actions import live_claims, why_cover_cannot_end
from credit.loans.charges import Movement
from credit.loans.underwriting import accumulation, open_cases
from credit.loans.underwriting.reason_codes import INCREASE
from credit.models import Certificate, Loan, Programme, Status
from credit.servicing import terminations
from credit.servicing.loan_change import LoanChange, lock_loan
from credit.servicing.terminations import Termination
from pricing.engine.credit import instalments, valuation
from pricing.engine.credit.programme import ProgrammeTerms

ONE_DAY = timedelta(days=1)
_RESTRUCTURED_FIELDS = (
    *("amount", "sum_insured", "rate", "months", "start", "repayment", "interest_only"),
    *("payment_day", "schedule", "age", "declared", "covered_from", "covered_until"),
)


def part_repay(
    loan: Loan,
    *,
    on: date,
    balance: int,
    today: date,
    by: User,
    seen: int | None = None,
    dry_run: bool = False,
) -> LoanChange:
    """Reduce the cover to `balance`, which is owed after that day's payments.

    The loan keeps its end and its rate. The new cover is the old one scaled down, at its rates,
    and costs what it would refund.
    """
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        endings = _end_on_day_before(loan, certificates, on, today)
        change = LoanChange(_covering_more_than(balance, endings, on))
        terminations.plan(change.endings)
        for ending in change.endings:
            new = _scale_down(ending.certificate, on, balance, today, by)
            change.certificates.append(new)
            change.charged += _carry_over_premium(ending, new)
            change.charged += charges.take_due_instalments([new], [today])
        if not dry_run:
            _store(loan.programme, change, today=today, by=by)
            text = Message(
                "Part repaid on %(day)s, leaving %(debt)s", day=on, debt=from_minor(balance)
            )
            audit.record(by, "loan.part-repaid", loan, text)
    return change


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
        for ending in _end_on_day_before(loan, certificates, on, today):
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
        terminations.plan(change.endings)
        change.charged = issuing.first_charges(change.certificates, today)
        if not dry_run:
            _store(loan.programme, change, today=today, by=by)
            audit.record(by, "loan.restructured", loan, Message("Restructured on %(day)s", day=on))
    return change


def copy_as_successor(old: Certificate, *, today: date, by: User) -> Certificate:
    """Return an unsaved copy that replaces the certificate, with nothing charged."""
    new = copy(old)
    new.pk = None
    new._state.adding = True
    new.replaces = old
    new.is_financed = False
    new.charged = 0
    new.months_gone = 0
    new.next_due = None
    new.covered_until = old.term_end
    new.before_death = None
    new.issued_on = today
    new.made_by = by
    new.letterhead = letterhead.current() or old.letterhead
    return new


def _store(programme: Programme, change: LoanChange, *, today: date, by: User) -> None:
    issuing.assign_numbers(programme, change.certificates)
    for certificate in change.certificates:
        certificate.save()
    terminations.apply(programme, change.endings, today=today, by=by)
    charges.post(programme, change.charged, today=today, by=by)
    open_cases.refer([c for c in change.certificates if c.status == Status.REFERRED], today=today)
    terminations.refresh_loans({certificate.loan_id for certificate in change.certificates})


def _end_on_day_before(
    loan: Loan, certificates: Sequence[Certificate], on: date, today: date
) -> list[Termination]:
    """Return the end of each running certificate, or refuse a change on that day."""
    if any(certificate.status == Status.REFERRED for certificate in certificates):
        raise Conflict(
            "This loan waits for the underwriter, and can be changed after the decision."
        )
    running = [c for c in certificates if c.status in Certificate.RUNNING and on <= c.covered_until]
    if any(certificate.before_death for certificate in running):
        raise Conflict("This loan is held for review, and cannot be changed.")
    if not running:
        raise Conflict("This loan has no cover after that day.")
    began = max(certificate.covered_from for certificate in running)
    if on <= began:
        raise Refusal(
            "The date must be after %(day)s, when this cover began.", field="on", day=began
        )
    if on > today:
        raise Refusal("%(cause)s", field="on", cause=Message("This date is in the future."))
    last_day = on - ONE_DAY
    if cause := why_cover_cannot_end(loan, running, live_claims(running), last_day, today):
        raise Refusal("%(cause)s", field="on", cause=cause)
    return [Termination(certificate, Status.REPLACED, last_day) for certificate in running]


def _covering_more_than(balance: int, endings: list[Termination], on: date) -> list[Termination]:
    """Return the endings of the certificates whose debt is above the new balance.

    A co-borrower who was refused a larger loan may be covered for less already.
    """
    debts = [stored_prices.debt_on(ending.certificate, on) for ending in endings]
    if not 0 < balance < max(debts):
        raise Refusal(
            "What is left must be above 0, and below the %(debt)s that the schedule has that day.",
            field="balance",
            debt=from_minor(max(debts)),
        )
    return [ending for ending, debt in zip(endings, debts, strict=True) if debt > balance]


def _scale_down(old: Certificate, on: date, balance: int, today: date, by: User) -> Certificate:
    """Return the certificate of the smaller loan whose schedule has that balance on that day."""
    new = copy_as_successor(old, today=today, by=by)
    new.status = Status.IN_FORCE
    new.covered_from = on
    share_owed = stored_prices.loans_of([old]).owed_on(on)
    new.amount = int(money.rounded(balance / share_owed)[0])
    new.sum_insured = money.part(old.sum_insured, new.amount, old.amount)
    price = stored_prices.price_of(new)
    new.premium = int(price.premium()[0])
    new.charged = int(instalments.number_on(price, dates.as_days([on - ONE_DAY]))[0]) + 1
    _check_premium_left(price.terms, new.premium)
    return new


def _check_premium_left(terms: ProgrammeTerms, premium: int) -> None:
    own_terms = terms.basis.own_terms
    least = own_terms and terms.converted(own_terms.least_premium_left, terms.basis.currency)
    if terms.payment != "single" and least and premium < least:
        raise Refusal(
            "A part surrender must leave a premium of at least %(least)s a year, not %(left)s.",
            field="balance",
            least=from_minor(least),
            left=from_minor(premium),
        )


def _carry_over_premium(ending: Termination, new: Certificate) -> list[Movement]:
    """Charge the new certificate the part of the refund that pays for the cover that is left.

    If the rest is too small to be refunded, all of it is carried over.
    """
    price = stored_prices.price_of(new)
    carried = {
        cover: money.part(refund, new.amount, ending.certificate.amount)
        for cover, refund in ending.refunds.items()
    }
    if ending.refund - sum(carried.values()) <= price.terms.nil_refund:
        carried = ending.refunds
    if price.terms.payment == "single":
        new.premium = sum(carried.values())
        new.months_gone = int(valuation.months_begun(price, ending.last_day)[0])
    next_due = instalments.due_on(price, np.array([new.charged]))
    until = max((next_due - 1).tolist()[0], new.covered_from)
    return [
        charges.charge_from_first_day(new, price, cover, amount, until)
        for cover, amount in carried.items()
        if amount
    ]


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
