"""Part repayment: the old cover ends the day before, and a smaller one begins."""

from datetime import date

import numpy as np

from core import dates, money
from core.activity import audit
from core.messages import Message, Refusal
from core.models import User
from core.money import from_minor
from credit.loans import premiums_and_commission, stored_prices
from credit.loans.premiums_and_commission import Movement
from credit.models import Certificate, Loan, Status
from credit.servicing import refunds_and_clawback
from credit.servicing.loan_change import (
    ONE_DAY,
    LoanChange,
    copy_as_successor,
    end_on_day_before,
    lock_loan,
    store_replacement,
)
from credit.servicing.refunds_and_clawback import Termination
from pricing.engine.credit import instalments, reserves_and_refunds
from pricing.engine.credit.programme import ProgrammeTerms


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
        endings = end_on_day_before(loan, certificates, on, today)
        change = LoanChange(_covering_more_than(balance, endings, on))
        refunds_and_clawback.plan(change.endings)
        for ending in change.endings:
            new = _scale_down(ending.certificate, on, balance, today, by)
            change.certificates.append(new)
            change.charged += _carry_over_premium(ending, new)
            change.charged += premiums_and_commission.take_due_instalments([new], [today])
        if not dry_run:
            store_replacement(loan.programme, change, today=today, by=by)
            text = Message(
                "Part repaid on %(day)s, leaving %(debt)s", day=on, debt=from_minor(balance)
            )
            audit.record(by, "loan.part-repaid", loan, text)
    return change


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
        new.months_gone = int(reserves_and_refunds.months_begun(price, ending.last_day)[0])
    next_due = instalments.due_on(price, np.array([new.charged]))
    until = max((next_due - 1).tolist()[0], new.covered_from)
    return [
        premiums_and_commission.charge_from_first_day(new, price, cover, amount, until)
        for cover, amount in carried.items()
        if amount
    ]
