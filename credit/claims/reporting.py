"""A borrower's claim: what is payable, to whom, and the end of cover that paying it brings."""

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
from credit.banks import setup
from credit.claims.admission import certificate_in_force, co_borrowers_claims
from credit.loans import actions, repricing
from credit.models import Certificate, Loan, Report, Status
from credit.servicing import deaths, lifecycle, terminations
from credit.servicing.terminations import Termination
from ledger.claims import deaths as claim_deaths
from ledger.claims import handling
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
    """`debt` is the whole loan's on the day of the event: by default, as its schedule has it."""
    with (
        _holding_borrowers(loan),
        lifecycle.lock_loan(loan, seen=None, dry_run=False) as certificates,
    ):
        if event_on > today:
            raise Refusal("The event cannot be after today.", field="event_on")
        certificate = certificate_in_force(certificates, borrower, event_on)
        facts = Report(certificate=certificate, cover=cover, event_on=event_on)
        _set_facts(facts, cause, debt)
        facts.claim = handling.register(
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
    assert facts.claim
    claim_deaths.lock(facts.certificate.person_id)
    setup.lock(facts.certificate.loan.programme)
    _set_facts(facts, cause, debt)
    handling.reassess(facts.claim, today=today, by=by, seen=seen)
    facts.refresh_from_db()


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """The borrower's cover ends with the event, with no refund. Later premiums go back."""
    certificate = Certificate.objects.get(pk=claim.subject_id)
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    for other in actions.live_claims(chain):
        if other.paid and other.pk != claim.pk:
            raise Conflict("Claim %(claim)s has ended this borrower's cover.", claim=other.number)
    ended = [
        Termination(
            each, Status.CLAIMED if each == certificate else Status.WITHDRAWN, claim.event_on
        )
        for each in chain
        if each.pk >= certificate.pk and each.status in Certificate.LIVE
    ]
    if claim.cover == DEATH:
        deaths.remember_before_death([ending.certificate for ending in ended], claim.event_on)
    terminations.plan(ended)
    terminations.apply(certificate.loan.programme, ended, today=today, by=by)
    audit.record(None, "loan.claimed", certificate.loan, Message("Ended by a claim"))


def move_event(claim: Claim, day: date) -> None:
    """Correct the date of the report. A debt that came from the schedule follows it."""
    facts = Report.objects.get(claim=claim)
    certificate, debt = facts.certificate, facts.debt
    chain = list(certificate.loan.certificates.filter(borrower=certificate.borrower))
    _set_facts(facts, facts.cause, None)
    is_scheduled = facts.debt == debt
    facts.certificate, facts.event_on = certificate_in_force(chain, certificate.borrower, day), day
    _set_facts(facts, facts.cause, None if is_scheduled else debt)
    claim.subject_id = facts.certificate.pk


@contextmanager
def _holding_borrowers(loan: Loan) -> Iterator[None]:
    """Begin a transaction by holding the borrowers' other cover, whose locks come first."""
    with transaction.atomic():
        for person_id in sorted(set(loan.certificates.values_list("person", flat=True))):
            claim_deaths.lock(person_id)
        yield


def _set_facts(facts: Report, cause: str, debt: int | None) -> None:
    certificate, day = facts.certificate, facts.event_on
    if debt is None:
        drift = repricing.balances_above_schedule(
            [certificate], repricing.price_of(certificate), dates.as_days([day])
        )
        whole = money.part(int(drift[0]), certificate.amount, certificate.sum_insured)
        debt = max(repricing.debt_on(certificate, day) + whole, 0)
        for other, is_past in co_borrowers_claims(facts):
            if is_past and other.to_bank and not whole:
                debt = money.part(debt, other.debt - other.to_bank, other.debt)
    if not 0 <= debt <= to_minor(LARGEST_AMOUNT):
        raise Refusal("The amount is negative or too large.", field="debt")
    facts.cause, facts.debt = cause, debt
    facts.save()
