"""What a death does to a borrower's cover; see `ledger.claims.deaths`.

A bank must not learn of a claim that was made elsewhere. So such a death ends a certificate as if
its term had, and the bank is told only that it is held for review.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from core.activity import audit, inbox
from core.messages import Message
from core.models import User
from core.people.identity import Identity
from credit.banks import bank_users
from credit.constants import SOURCE
from credit.loans import premiums_and_commission
from credit.loans.underwriting import open_cases
from credit.loans.underwriting.reason_codes import HELD, INCREASE, REVIEW
from credit.models import Certificate, Loan, Status
from credit.models.loans import BeforeDeath
from credit.servicing import full_repayment, reinstatement, terminations
from credit.servicing.refunds_and_clawback import Termination
from ledger.claims.deaths import PersonsCover
from ledger.models import Claim
from underwriting import case_queue
from underwriting.models import Case


def covers_of(person_id: int) -> Iterator[PersonsCover]:
    """Yield the person's place in each loan."""
    chains = defaultdict(list)
    certificates = Certificate.objects.filter(person=person_id)
    for certificate in certificates.select_related("loan__bank", "loan__programme"):
        chains[certificate.loan_id, certificate.borrower].append(certificate)
    for (loan_id, borrower), chain in chains.items():
        latest = chain[-1]
        loan = latest.loan
        death_days = [c.before_death["died_on"] for c in chain if c.before_death]
        yield PersonsCover(
            source=SOURCE,
            subject_ids=[certificate.pk for certificate in chain],
            account_id=loan.programme.account_id,
            label=f"{loan} · {loan.bank}",
            url=loan.get_absolute_url(),
            identity=Identity(latest.name, str(latest.birth_date or ""), latest.tax_number),
            ties={f"loan {loan_id} {borrower}"},
            periods=[(c.covered_from, c.covered_until) for c in chain if c.has_document],
            is_held=any(_is_held(certificate) for certificate in chain),
            ended_by_death=date.fromisoformat(death_days[0]) if death_days else None,
        )


def lock_covers(person_id: int) -> list[int]:
    """Return the accounts of the person's loans. A programme is locked through its account."""
    certificates = Certificate.objects.filter(person=person_id)
    return list(certificates.values_list("loan__programme__account", flat=True))


def apply_death(
    cover: PersonsCover, *, died_on: date | None, is_claimed: bool, today: date, by: User | None
) -> None:
    """End the borrower's cover with `died_on`, or with None give it back.

    An application that was held is insured once no claim is left, or up to a death that stands.
    """
    loan = Loan.objects.get(certificates=cover.subject_ids[0])
    chain = list(loan.certificates.filter(pk__in=cover.subject_ids))
    by = by or chain[-1].made_by  # A command has no user, and a certificate's events need one.
    has_changed = False
    if cover.ended_by_death and cover.ended_by_death != died_on:
        _undo_death(loan, chain, today, by)
        has_changed = True
    for certificate in chain:
        began_alive = died_on and certificate.covered_from <= died_on
        if _is_held(certificate) and (not is_claimed or began_alive):
            _release_hold(loan, certificate, today, by)
            has_changed = True
    if died_on and (endings := _endings_at_death(chain, died_on)):
        remember_before_death([ending.certificate for ending in endings], died_on)
        terminations.end(loan.programme, endings, today=today, by=by)
        has_changed = True
    if has_changed:
        text = Message("The insurer has changed the cover of loan %(loan)s", loan=loan.number)
        audit.record(None, "loan.reviewed", loan, text)
        inbox.notify(bank_users.back_office_of(loan.bank), text, loan.get_absolute_url())


def move_to_person(cover: PersonsCover, person_id: int) -> None:
    """Make a borrower's certificates, with their claims and cases, another person's."""
    ids = cover.subject_ids
    Certificate.objects.filter(pk__in=ids).update(person=person_id)
    Claim.objects.filter(account=cover.account_id, subject_id__in=ids).update(person=person_id)
    Case.objects.filter(source=SOURCE, subject_id__in=ids).update(person=person_id)


def remember_before_death(certificates: Sequence[Certificate], died_on: date) -> None:
    """Keep what these certificates were before the death, so that it can be undone."""
    for certificate in certificates:
        if certificate.before_death is None:
            certificate.before_death = BeforeDeath(
                status=certificate.status,
                covered_until=certificate.covered_until.isoformat(),
                died_on=died_on.isoformat(),
            )
            certificate.save(update_fields=["before_death"])


def _is_held(certificate: Certificate) -> bool:
    return certificate.status == Status.REFERRED and HELD in certificate.reasons.split()


def _endings_at_death(chain: list[Certificate], died_on: date) -> list[Termination]:
    """Return the end of all cover that runs after the death. Premiums due after it go back."""
    endings = []
    for certificate in chain:
        if certificate.has_document and certificate.covered_until > died_on:
            status = Status.WITHDRAWN if certificate.covered_from > died_on else Status.EXPIRED
            endings.append(Termination(certificate, status, died_on))
    return endings


def _undo_death(loan: Loan, chain: list[Certificate], today: date, by: User) -> None:
    """Put each certificate back as it was, and close the loan if it has been repaid meanwhile."""
    running = []
    waiting = []
    endings = []
    for certificate in chain:
        before = certificate.before_death
        if not before:
            continue
        certificate.before_death = None
        certificate.save(update_fields=["before_death"])
        if certificate.status == Status.CANCELLED:
            continue
        last_day = date.fromisoformat(before["covered_until"])
        certificate.covered_until = last_day
        if before["status"] in Certificate.RUNNING:
            running.append(certificate)
        elif before["status"] in Certificate.WAITING:
            waiting.append(certificate)
        else:
            endings.append(Termination(certificate, Status(before["status"]), last_day))
    terminations.end(loan.programme, endings, today=today, by=by)
    reinstatement.restore_cover(loan.programme, running, today=today, by=by)
    for certificate in waiting:
        certificate.status = Status.REFERRED
        certificate.save()
    open_cases.refer(waiting, today=today)
    if loan.closed_on:
        repaid = full_repayment.terminations_on_closing(chain, loan.closed_on)
        terminations.end(loan.programme, repaid, today=today, by=by)
    terminations.refresh_loans([loan.pk])


def _release_hold(loan: Loan, certificate: Certificate, today: date, by: User) -> None:
    """Insure a held application from its own start, unless it was referred for more than that."""
    reasons = [code for code in certificate.reasons.split() if code != HELD]
    if certificate.replaces_id and not reasons:
        reasons = [INCREASE]
    certificate.reasons = " ".join(reasons)
    if reasons:
        certificate.told = certificate.told or REVIEW
        certificate.save()
        open_cases.refer([certificate], today=today)
        return
    certificate.status = Status.IN_FORCE
    certificate.told = ""
    certificate.issued_on = today
    movements = premiums_and_commission.opening_charges([certificate], today)
    certificate.save()
    premiums_and_commission.post(loan.programme, movements, today=today, by=by)
    case_queue.withdraw_for(SOURCE, [certificate.pk])
    terminations.refresh_loans([loan.pk])
