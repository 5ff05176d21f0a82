"""What an underwriter's decision does to a referred certificate, and how it is undone."""

from datetime import date

from core import dates, money
from core.activity import audit, inbox
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.banks import bank_users, programme_terms
from credit.loans import allowed_actions, issuing, premiums_and_commission, stored_prices
from credit.loans.premiums_and_commission import Movement
from credit.models import Certificate, Status
from credit.servicing import loan_change, reinstatement, terminations
from credit.servicing.refunds_and_clawback import Termination
from ledger.claims import deaths
from pricing.engine.credit import instalments, reserves_and_refunds
from pricing.engine.credit.pricing import as_accepted
from underwriting.decisions import ACCEPTING
from underwriting.models import Case, Decision


def lock_case(case: Case) -> None:
    """Lock the programme of the case's loan."""
    programme_terms.lock(_certificate_of(case).loan.programme)


def apply_decision(decision: Decision, *, today: date) -> None:
    """Accept, postpone or decline the case's certificate, and tell the bank."""
    certificate = _certificate_of(decision.case)
    if certificate.status not in Certificate.WAITING:
        raise Conflict("This application no longer waits for a decision.")
    if decision.outcome in ACCEPTING:
        _accept(certificate, decision, today)
    else:
        is_postponed = decision.outcome == Decision.Outcome.POSTPONED
        certificate.status = Status.POSTPONED if is_postponed else Status.DECLINED
        certificate.save()
    loan = certificate.loan
    terminations.refresh_loans([loan.pk])
    text = Message("The underwriter has decided on loan %(loan)s", loan=loan.number)
    audit.record(None, "loan.decided", loan, text)
    inbox.notify(_people_to_notify(certificate) - {decision.made_by}, text, loan.get_absolute_url())


def undo_decision(decision: Decision, *, today: date, by: User) -> None:
    """Send the application back to the underwriter.

    An issued certificate is withdrawn with its premium, and the application gets a new number.
    """
    old = _certificate_of(decision.case)
    programme = old.loan.programme
    _check_undoable(old)
    if not old.has_document:
        old.status = Status.REFERRED
        old.save()
        terminations.refresh_loans([old.loan_id])
        return
    new = _as_applied_for(old, today)
    issuing.assign_numbers(programme, [new])
    new.save()
    Case.objects.filter(pk=decision.case.pk).update(subject_id=new.pk)
    terminations.end(programme, [Termination(old, Status.WITHDRAWN, today)], today=today, by=by)
    if old.replaces:
        reinstatement.restore_cover(programme, [old.replaces], today=today, by=by)


def _certificate_of(case: Case) -> Certificate:
    certificates = Certificate.objects.select_related("loan__programme__account")
    return certificates.get(pk=case.subject_id or 0)


def _people_to_notify(certificate: Certificate) -> set[User]:
    """Return whoever sent the loan, or the back office if that was a system or they have left."""
    sender = certificate.made_by
    bank = certificate.loan.bank
    if sender == bank.system or not sender.is_active:
        return set(bank_users.back_office_of(bank))
    return {sender}


def _accept(certificate: Certificate, decision: Decision, today: date) -> None:
    programme = certificate.loan.programme
    by = decision.made_by
    first_day = decision.effective_on
    death = deaths.of_person(certificate.person_id)
    if death and (not death.stands or death.day < first_day):
        raise Conflict(
            "Claim %(claim)s has the person's death on %(day)s.",
            claim=death.first_claim.number,
            day=death.day,
        )
    if old := certificate.replaces:
        _check_replaceable(old, first_day)
        ending = Termination(old, Status.REPLACED, first_day - loan_change.ONE_DAY)
        terminations.end(programme, [ending], today=today, by=by)
    certificate.status = Status.IN_FORCE
    certificate.covered_from = first_day
    certificate.issued_on = today
    certificate.loadings = decision.loadings or None
    certificate.exclusion = decision.exclusion
    accepted = money.part(certificate.sum_insured, decision.accepted, decision.case.death_sum)
    certificate.sum_insured = max(accepted, 1)
    movements = _price_from_first_day(certificate, today)
    certificate.save()
    premiums_and_commission.post(programme, movements, today=today, by=by)
    if death:
        deaths.align_cover(certificate.person_id, today=today, by=by, account=programme.account)


def _check_replaceable(old: Certificate, day: date) -> None:
    has_later_claim = any(claim.event_on >= day for claim in allowed_actions.live_claims([old]))
    if old.status not in Certificate.RUNNING or has_later_claim:
        raise Refusal(
            "The cover that this replaces has ended, or has a claim from that day on.",
            field="effective_on",
        )


def _check_undoable(certificate: Certificate) -> None:
    loan = certificate.loan
    successors = loan.certificates.filter(pk__gt=certificate.pk, borrower=certificate.borrower)
    if (
        certificate.status not in (*Certificate.RUNNING, Status.DECLINED, Status.POSTPONED)
        or certificate.before_death
        or loan.closed_on
        or loan.has_freed_number
        or successors.exists()
        or allowed_actions.live_claims([certificate])
    ):
        raise Conflict("The loan has since been changed, closed or claimed on.")


def _as_applied_for(accepted: Certificate, today: date) -> Certificate:
    """Return an unsaved copy of a certificate as it was before the underwriter's terms."""
    new = loan_change.copy_as_successor(accepted, today=today, by=accepted.made_by)
    new.replaces = accepted.replaces
    new.status = Status.REFERRED
    new.covered_from = accepted.start
    if earlier := accepted.replaces:
        new.sum_insured = money.part(earlier.sum_insured, accepted.amount, earlier.amount)
        new.loadings = earlier.loadings
        new.exclusion = earlier.exclusion
    else:
        new.sum_insured = money.part(accepted.amount, *accepted.share_of_loan.as_integer_ratio())
        new.loadings = None
        new.exclusion = ""
    _price_from_first_day(new, today)
    new.charged = 0
    new.next_due = None
    return new


def _price_from_first_day(certificate: Certificate, today: date) -> list[Movement]:
    """Price an accepted referral, whose cover may begin after its loan did, and return its charges.

    A single premium is for the benefits left, from the period that holds the first day. Regular
    premiums begin with the instalment that pays for that day.
    """
    terms = stored_prices.with_loadings(certificate.version.terms, certificate)
    price = as_accepted(stored_prices.loans_of([certificate]), terms)
    stored_prices.set_rates([certificate], price)
    first_day = certificate.covered_from
    periods_gone = (
        reserves_and_refunds.periods_begun(
            price, reserves_and_refunds.months_begun(price, first_day)
        )
        - 1
    )
    if terms.payment != "single" or not periods_gone[0]:
        certificate.charged = int(instalments.number_on(price, dates.as_days([first_day]))[0])
        return premiums_and_commission.opening_charges([certificate], today)
    movements = [
        premiums_and_commission.charge_from_first_day(
            certificate, price, cover, int(left[0]), certificate.term_end
        )
        for cover, left in reserves_and_refunds.premiums_left(price, periods_gone).items()
    ]
    certificate.charged = 1
    certificate.premium = sum(movement.amount for movement in movements)
    certificate.months_gone = int(periods_gone[0]) * 12 // price.tariff.per_year
    return movements + premiums_and_commission.opening_charges([certificate], today)
