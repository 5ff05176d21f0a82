"""Reporting and correcting a borrower's claim, and the end of cover that paying it brings."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date

from django.db import transaction

from core import dates, money
from core.activity import audit
from core.auth.access import PARTNERS
from core.messages import Conflict, Message, Refusal
from core.models import User
from core.money import LARGEST_AMOUNT, to_minor
from credit.banks import programme_terms
from credit.claims.eligibility_and_payout import certificate_in_force, co_borrowers_claims
from credit.loans import allowed_actions, stored_prices
from credit.models import Certificate, Loan, Report, Status
from credit.servicing import deaths, loan_change, terminations
from credit.servicing.refunds_and_clawback import Termination
from ledger.claims import deaths as claim_deaths
from ledger.claims import settlement
from ledger.models import Claim
from pricing.engine.basis import DEATH


def report(
    loan: Loan,
    *,
    borrower: int | None = None,
    cover: str = DEATH,
    event_on: date,
    cause: str,
    debt: int | None = None,
    note: str = "",
    today: date,
    by: User,
) -> Report:
    """Register a claim on a loan.

    `debt` is the whole loan's on the day of the event: by default, as its schedule has it.
    """
    with (
        _lock_borrowers(loan),
        loan_change.lock_loan(loan, seen=None, dry_run=False) as certificates,
    ):
        if event_on > today:
            raise Refusal("The event cannot be after today.", field="event_on")
        certificate = certificate_in_force(certificates, borrower, event_on)
        facts = Report(certificate=certificate, cover=cover, event_on=event_on)
        _save_facts(facts, cause, debt)
        facts.claim = settlement.register(
            loan.programme.account,
            certificate.pk,
            cover=cover,
            event_on=event_on,
            reported_on=today,
            amount=None,
            note=note,
            follower=by if by.role in PARTNERS else None,
            today=today,
            by=by,
        )
        facts.save(update_fields=["claim"])
        terminations.refresh_loans([loan.pk])
    facts.refresh_from_db()
    return facts


@transaction.atomic
def correct(
    facts: Report, *, cause: str, debt: int | None, today: date, by: User, seen: int
) -> None:
    """Change a claim's cause or debt, and work out again what is payable."""
    assert facts.claim
    claim_deaths.lock(facts.certificate.person_id)
    programme_terms.lock(facts.certificate.loan.programme)
    _save_facts(facts, cause, debt)
    settlement.reassess(facts.claim, today=today, by=by, seen=seen)
    facts.refresh_from_db()


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """End the borrower's cover with the event, with no refund. Later premiums go back."""
    claimed = Certificate.objects.get(pk=claim.subject_id)
    chain = claimed.chain()
    for other in allowed_actions.live_claims(chain):
        if other.paid and other.pk != claim.pk:
            raise Conflict("Claim %(claim)s has ended this borrower's cover.", claim=other.number)
    to_end = [c for c in chain if c.pk >= claimed.pk and c.status in Certificate.LIVE]
    if claim.cover == DEATH:
        deaths.remember_before_death(to_end, claim.event_on)
    endings = []
    for certificate in to_end:
        status = Status.CLAIMED if certificate == claimed else Status.WITHDRAWN
        endings.append(Termination(certificate, status, claim.event_on))
    terminations.end(claimed.loan.programme, endings, today=today, by=by)
    audit.record(None, "loan.claimed", claimed.loan, Message("Ended by a claim"))


def move_event(claim: Claim, day: date) -> None:
    """Correct the date of the report. A debt that came from the schedule follows it."""
    facts = Report.objects.get(claim=claim)
    typed_debt = None if facts.debt == _scheduled_debt(facts) else facts.debt
    old = facts.certificate
    facts.certificate = certificate_in_force(old.chain(), old.borrower, day)
    facts.event_on = day
    _save_facts(facts, facts.cause, typed_debt)
    claim.subject_id = facts.certificate.pk


@contextmanager
def _lock_borrowers(loan: Loan) -> Iterator[None]:
    """Begin a transaction by locking the borrowers' other cover, whose locks come first."""
    with transaction.atomic():
        for person_id in sorted(set(loan.certificates.values_list("person", flat=True))):
            claim_deaths.lock(person_id)
        yield


def _save_facts(facts: Report, cause: str, debt: int | None) -> None:
    if debt is None:
        debt = _scheduled_debt(facts)
    if not 0 <= debt <= to_minor(LARGEST_AMOUNT):
        raise Refusal("The amount is negative or too large.", field="debt")
    facts.cause = cause
    facts.debt = debt
    facts.save()


def _scheduled_debt(facts: Report) -> int:
    """Return the whole loan's debt on the day of the event, when the bank gives none.

    It follows a reported balance that is off the schedule. Failing that, it falls in proportion
    to what co-borrowers' earlier claims paid off.
    """
    certificate = facts.certificate
    price = stored_prices.price_of(certificate)
    days = dates.as_days([facts.event_on])
    borrowers_excess = int(stored_prices.balances_above_schedule([certificate], price, days)[0])
    excess = money.part(borrowers_excess, certificate.amount, certificate.sum_insured)
    debt = max(stored_prices.debt_on(certificate, facts.event_on) + excess, 0)
    if not excess:
        for other, was_paid in co_borrowers_claims(facts):
            if was_paid and other.to_bank:
                debt = money.part(debt, other.debt - other.to_bank, other.debt)
    return debt
