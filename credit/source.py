"""What `underwriting` and `ledger` ask of loans; see `core.sources`."""

from collections.abc import Collection, Iterator
from datetime import date

from core import money
from core.activity import audit, inbox
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from credit.banks import setup
from credit.claims import admission, reporting
from credit.constants import SOURCE
from credit.loans import actions, charges, issuing, referrals
from credit.models import Certificate, Status
from credit.servicing import changes, deaths, lifecycle, terminations
from credit.servicing.terminations import Termination
from ledger.claims import deaths as claim_deaths
from ledger.models import Account
from underwriting import decisions
from underwriting.exposure import Exposure
from underwriting.models import Case, Decision

admit = admission.admit
first_paid = reporting.first_paid
move_event = reporting.move_event
covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person


def person_of(account: Account, subject_id: int) -> int | None:
    return Certificate.objects.get(pk=subject_id).person_id


def exposures(person_ids: Collection[int], first: date, last: date) -> Iterator[Exposure]:
    """A loan counts once, as its latest certificate in those days, for its whole sum."""
    held = Certificate.objects.filter(
        person__in=person_ids,
        status__in=Certificate.LIVE,
        covered_from__lte=last,
        covered_until__gte=first,
    ).select_related("loan__bank", "version__basis")
    for each in {(c.loan_id, c.borrower): c for c in held}.values():
        loan = each.loan
        currency, sums = referrals.sums_at_risk(each.version.terms, each.sum_insured)
        sums = {} if each.status == Status.POSTPONED else sums
        label, url = f"{loan.bank} · {loan}", loan.get_absolute_url()
        yield Exposure(each.person_id, (SOURCE, each.pk), label, url, currency, sums)


def hold(case: Case) -> None:
    setup.lock(_certificate(case).loan.programme)


def apply_decision(decision: Decision, *, today: date) -> None:
    certificate, by = _certificate(decision.case), decision.made_by
    if certificate.status not in Certificate.WAITING:
        raise Conflict("This application no longer waits for a decision.")
    if decision.outcome in decisions.ACCEPTING:
        _accept(certificate, decision, today)
    else:
        postponed = decision.outcome == Decision.Outcome.POSTPONED
        certificate.status = Status.POSTPONED if postponed else Status.DECLINED
        certificate.save()
    loan = certificate.loan
    terminations.refresh_loans([loan.pk])
    office = setup.users_of(loan.bank).filter(role=Role.BACK_OFFICE)
    sender = certificate.made_by
    told = office if sender == loan.bank.system or not sender.is_active else [sender]
    text = Message("The underwriter has decided on loan %(loan)s", loan=loan.number)
    audit.record(None, "loan.decided", loan, text)
    inbox.notify({*told} - {by}, text, loan.get_absolute_url())


def undo_decision(decision: Decision, *, today: date, by: User) -> None:
    """An issued certificate is withdrawn with its premium; the application gets a new number."""
    case, old = decision.case, _certificate(decision.case)
    programme, later = old.loan.programme, old.loan.certificates.filter(pk__gt=old.pk)
    undoable = (*Certificate.RUNNING, Status.DECLINED, Status.POSTPONED)
    if (
        old.status not in undoable
        or old.loan.closed_on
        or old.before_death
        or "\n" in old.loan.key
        or later.filter(borrower=old.borrower).exists()
        or actions.live_claims([old])
    ):
        raise Conflict("The loan has since been changed, closed or claimed on.")
    if not old.has_document:
        old.status = Status.REFERRED
        old.save()
        terminations.refresh_loans([old.loan_id])
        return
    new = changes.copy_as_successor(old, today=today, by=old.made_by)
    new.replaces, new.status, new.covered_from = old.replaces, Status.REFERRED, old.start
    if before := old.replaces:
        new.sum_insured = money.part(before.sum_insured, old.amount, before.amount)
        new.loadings, new.exclusion = before.loadings, before.exclusion
    else:
        new.sum_insured = money.part(old.amount, *old.share_of_loan.as_integer_ratio())
        new.loadings, new.exclusion = None, ""
    changes.price_accepted_referral(new, today)
    new.charged, new.next_due = 0, None
    issuing.assign_numbers(programme, [new])
    new.save()
    Case.objects.filter(pk=case.pk).update(subject_id=new.pk)
    withdrawn = [Termination(old, Status.WITHDRAWN, today)]
    terminations.plan(withdrawn)
    terminations.apply(programme, withdrawn, today=today, by=by)
    if old.replaces:
        lifecycle.restore_cover(programme, [old.replaces], today=today, by=by)


def _accept(certificate: Certificate, decision: Decision, today: date) -> None:
    programme, by, day = certificate.loan.programme, decision.made_by, decision.effective_on
    death = claim_deaths.of_person(certificate.person_id)
    if death and (not death.stands or death.day < day):
        raise Conflict(
            "Claim %(claim)s has the person's death on %(day)s.",
            claim=death.first_claim.number,
            day=death.day,
        )
    if old := certificate.replaces:
        claims = actions.live_claims([old])
        if old.status not in Certificate.RUNNING or any(c.event_on >= day for c in claims):
            raise Refusal(
                "The cover that this replaces has ended, or has a claim from that day on.",
                field="effective_on",
            )
        ended = [Termination(old, Status.REPLACED, day - changes.ONE_DAY)]
        terminations.plan(ended)
        terminations.apply(programme, ended, today=today, by=by)
    certificate.status, certificate.covered_from, certificate.issued_on = (
        Status.IN_FORCE,
        day,
        today,
    )
    certificate.loadings, certificate.exclusion = decision.loadings or None, decision.exclusion
    certificate.sum_insured = max(
        money.part(certificate.sum_insured, decision.accepted, decision.case.death_sum), 1
    )
    movements = changes.price_accepted_referral(certificate, today)
    certificate.save()
    charges.post(programme, movements, today=today, by=by)
    if death:
        claim_deaths.align_cover(
            certificate.person_id, today=today, by=by, account=programme.account
        )


def _certificate(case: Case) -> Certificate:
    return Certificate.objects.select_related("loan__programme__account").get(
        pk=case.subject_id or 0
    )
