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
from credit import labels
from credit.applications import typed_loans
from credit.applications.typed_loans import Application, Declined
from credit.loans import accumulation, charges, issuing, referrals, repricing
from credit.loans.actions import live_claims, why_cover_cannot_end
from credit.loans.charges import Movement
from credit.models import Certificate, Loan, Programme, Status
from credit.servicing import terminations
from credit.servicing.lifecycle import LoanChange, lock_loan
from credit.servicing.terminations import Termination
from pricing.engine.credit import instalments, valuation
from pricing.engine.credit.pricing import as_accepted

ONE_DAY = timedelta(days=1)
_OF_THE_LOAN = (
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
    """The loan keeps its end and its rate, and `balance` is owed after that day's payments.

    The new cover is the old one scaled down, at its rates, and costs what it would refund.
    """
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        change = LoanChange(_above(balance, _ending_before(loan, certificates, on, today), on))
        terminations.plan(change.endings)
        for ending in change.endings:
            new = _scaled(ending.certificate, on, balance, today, by)
            change.certificates.append(new)
            change.charged += _carried(ending, new)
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
    """`terms` are the new loan's, as an `Application` names them, from that day.

    It is priced at the borrower's age then, on the programme's present terms, with any loading.
    More debt or a later end is accepted as a new loan is, and needs a new declaration. While that
    waits for the underwriter, the old cover runs on.
    """
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        change, programme = LoanChange([]), loan.programme
        for ending in _ending_before(loan, certificates, on, today):
            old = ending.certificate
            for claim in live_claims([old]):
                raise Conflict("This borrower already has claim %(claim)s.", claim=claim.number)
            asked = Application(
                number=loan.number, start=on, borrowers=[_borrower(old, declared)], **terms
            )
            new = _repriced(programme, old, asked, is_preview=dry_run, today=today, by=by)
            change.certificates.append(new)
            change.endings += [ending] if new.status == Status.IN_FORCE else []
        terminations.plan(change.endings)
        change.charged = issuing.first_charges(change.certificates, today)
        if not dry_run:
            _store(programme, change, today=today, by=by)
            audit.record(by, "loan.restructured", loan, Message("Restructured on %(day)s", day=on))
    return change


def copy_as_successor(old: Certificate, *, today: date, by: User) -> Certificate:
    """An unsaved copy, with nothing charged."""
    new = copy(old)
    new.pk, new._state.adding, new.replaces, new.is_financed = None, True, old, False
    new.charged, new.months_gone, new.next_due, new.covered_until = 0, 0, None, old.term_end
    new.before_death = None
    new.issued_on, new.made_by, new.letterhead = today, by, letterhead.current() or old.letterhead
    return new


def _store(programme: Programme, change: LoanChange, *, today: date, by: User) -> None:
    issuing.assign_numbers(programme, change.certificates)
    for each in change.certificates:
        each.save()
    terminations.apply(programme, change.endings, today=today, by=by)
    charges.post(programme, change.charged, today=today, by=by)
    referrals.refer([c for c in change.certificates if c.status == Status.REFERRED], today=today)
    terminations.refresh_loans({each.loan_id for each in change.certificates})


def _ending_before(
    loan: Loan, certificates: Sequence[Certificate], on: date, today: date
) -> list[Termination]:
    if any(each.status == Status.REFERRED for each in certificates):
        raise Conflict(
            "This loan waits for the underwriter, and can be changed after the decision."
        )
    running = [c for c in certificates if c.status in Certificate.RUNNING and on <= c.covered_until]
    if any(each.before_death for each in running):
        raise Conflict("This loan is held for review, and cannot be changed.")
    if not running:
        raise Conflict("This loan has no cover after that day.")
    if on <= (began := max(each.covered_from for each in running)):
        raise Refusal(
            "The date must be after %(day)s, when this cover began.", field="on", day=began
        )
    cause = Message("This date is in the future.") if on > today else None
    if cause := cause or why_cover_cannot_end(
        loan, running, live_claims(running), on - ONE_DAY, today
    ):
        raise Refusal("%(cause)s", field="on", cause=cause)
    return [Termination(each, Status.REPLACED, on - ONE_DAY) for each in running]


def _above(balance: int, ended: list[Termination], on: date) -> list[Termination]:
    """A co-borrower who was refused a larger loan may be covered for less already."""
    debts = [repricing.debt_on(ending.certificate, on) for ending in ended]
    if not 0 < balance < max(debts):
        raise Refusal(
            "What is left must be above 0, and below the %(debt)s that the schedule has that day.",
            field="balance",
            debt=from_minor(max(debts)),
        )
    return [ending for ending, debt in zip(ended, debts, strict=True) if debt > balance]


def _scaled(old: Certificate, on: date, balance: int, today: date, by: User) -> Certificate:
    new = copy_as_successor(old, today=today, by=by)
    new.status, new.covered_from = Status.IN_FORCE, on
    new.amount = int(money.rounded(balance / repricing.loans_of([old]).owed_on(on))[0])
    new.sum_insured = money.part(old.sum_insured, new.amount, old.amount)
    price = repricing.price_of(new)
    new.premium = int(price.premium()[0])
    new.charged = int(instalments.number_on(price, dates.as_days([on - ONE_DAY]))[0]) + 1
    terms, own = price.terms, price.terms.basis.own_terms
    least = own and terms.converted(own.least_premium_left, terms.basis.currency)
    if terms.payment != "single" and least and new.premium < least:
        raise Refusal(
            "A part surrender must leave a premium of at least %(least)s a year, not %(left)s.",
            field="balance",
            least=from_minor(least),
            left=from_minor(new.premium),
        )
    return new


def _carried(ending: Termination, new: Certificate) -> list[Movement]:
    """The part of the refund that pays for the cover that is left. A nil refund all stays."""
    price = repricing.price_of(new)
    left = {
        c: money.part(v, new.amount, ending.certificate.amount) for c, v in ending.refunds.items()
    }
    if ending.refund - sum(left.values()) <= price.terms.nil_refund:
        left = ending.refunds
    if price.terms.payment == "single":
        new.premium = sum(left.values())
        new.months_gone = int(valuation.months_begun(price, ending.last_day)[0])
    until = (instalments.due_on(price, np.array([new.charged])) - 1).tolist()[0]
    until = max(until, new.covered_from)
    return [
        charges.charge_from_first_day(new, price, cover, v, 0, until)
        for cover, v in left.items()
        if v
    ]


def _borrower(old: Certificate, declared: bool) -> dict[str, Any]:
    if old.birth_date is None:
        raise Conflict(
            "The borrower's birth date is not known. Close the loan, and send a new one."
        )
    return {
        **{key: getattr(old, key) for key in ("name", "tax_number", "birth_date", "beneficiary")},
        "sex": "female" if old.female else "male",
        "share": old.share_of_loan,
        "declared": declared,
    }


def _repriced(
    programme: Programme,
    old: Certificate,
    asked: Application,
    *,
    is_preview: bool,
    today: date,
    by: User,
) -> Certificate:
    terms = repricing.with_loadings(programme.terms, old)
    rows, loans, _ = typed_loans.validate(terms, asked, to_issue=True, today=today)
    fresh = issuing.prepare_certificates(
        programme, rows, loans, accumulation.without_other_cover(loans), today=today, by=by
    )[0]
    new = copy_as_successor(old, today=today, by=by)
    new.version = programme.current
    for key in _OF_THE_LOAN:
        setattr(new, key, getattr(fresh, key))
    is_whole = abs(old.sum_insured - old.amount * old.share_of_loan) <= 1
    new.sum_insured = (
        fresh.sum_insured if is_whole else money.part(old.sum_insured, new.amount, old.amount)
    )
    loans = repricing.loans_of([new])
    totals = accumulation.accumulate(
        programme, loans, [old.person_id], loans.sum_insured, apart={old.loan.key}
    )
    issuing.assess(
        [new], terms, loans, accumulation.known_to_bank(totals) if is_preview else totals
    )
    if new.status == Status.DECLINED:
        raise Declined(new.told.split(), labels.reasons(new))
    if not _grows(old, new):
        new.status, new.reasons, new.told, new.declared = Status.IN_FORCE, "", "", old.declared
    elif (old.loadings or old.exclusion) and new.status == Status.IN_FORCE:
        new.status, new.reasons, new.told = Status.REFERRED, "increase", "increase"
    return new


def _grows(old: Certificate, new: Certificate) -> bool:
    """A term is whole months, so an end within a month of the old one is no later."""
    before = new.start - ONE_DAY
    held = max(repricing.debt_on(old, before) * old.sum_insured // old.amount + 1, 0)
    return new.sum_insured > held or new.term_end >= dates.add_months(old.term_end, 1)


def price_accepted_referral(certificate: Certificate, today: date) -> list[Movement]:
    """Prices an accepted referral, whose cover may begin after its loan did.

    A single premium is for the benefits left, from the period that holds the first day. Regular
    premiums begin with the one that pays for that day.
    """
    terms = repricing.with_loadings(certificate.version.terms, certificate)
    price, day = as_accepted(repricing.loans_of([certificate]), terms), certificate.covered_from
    repricing.set_rates([certificate], price)
    past = valuation.periods_begun(price, valuation.months_begun(price, day)) - 1
    if terms.payment != "single" or not past[0]:
        certificate.charged = int(instalments.number_on(price, dates.as_days([day]))[0])
        return charges.opening_charges([certificate], today)
    amounts = {code: int(own[0]) for code, own in valuation.premiums_left(price, past).items()}
    certificate.charged, certificate.premium = 1, sum(amounts.values())
    certificate.months_gone = int(past[0]) * 12 // price.tariff.per_year
    until = certificate.term_end
    single = [
        charges.charge_from_first_day(certificate, price, c, v, 0, until)
        for c, v in amounts.items()
    ]
    return single + charges.opening_charges([certificate], today)
