"""What a death does to a borrower's cover; see `ledger.claims.deaths`.

A bank must not learn of a claim that was made elsewhere. So such a death ends a certificate as if
its term had, and the bank is told only that it is held for review.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

from core.activity import audit, inbox
from core.messages import Message
from core.models import Role, User
from core.people.identity import Identity
from credit.banks import setup
from credit.constants import SOURCE
from credit.loans import charges, referrals
from credit.loans.reasons import HELD, REVIEW
from credit.models import Certificate, Loan, Status
from credit.servicing import lifecycle, terminations
from credit.servicing.terminations import Termination
from ledger.claims.deaths import PersonsCover
from ledger.models import Claim
from underwriting import cases
from underwriting.models import Case


def covers_of(person_id: int) -> Iterator[PersonsCover]:
    """Yield the person's place in each loan."""
    chains = defaultdict(list)
    certificates = Certificate.objects.filter(person=person_id)
    for each in certificates.select_related("loan__bank", "loan__programme"):
        chains[each.loan_id, each.borrower].append(each)
    for (loan_id, borrower), chain in chains.items():
        latest, loan = chain[-1], chain[-1].loan
        ended = [each.before_death["died_on"] for each in chain if each.before_death]
        yield PersonsCover(
            source=SOURCE,
            subject_ids=[each.pk for each in chain],
            account_id=loan.programme.account_id,
            label=f"{loan} · {loan.bank}",
            url=loan.get_absolute_url(),
            identity=Identity(latest.name, str(latest.birth_date or ""), latest.tax_number),
            ties={f"loan {loan_id} {borrower}"},
            periods=[(c.covered_from, c.covered_until) for c in chain if c.has_document],
            is_held=any(_is_held(each) for each in chain),
            ended_by_death=date.fromisoformat(ended[0]) if ended else None,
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
    chain = _chain(loan, cover)
    by = by or chain[-1].made_by  # A command has no user, and a certificate's events need one.
    moved = False
    if cover.ended_by_death and cover.ended_by_death != died_on:
        moved = _give_back(loan, chain, today, by)
    for each in chain:
        if _is_held(each) and (not is_claimed or (died_on and each.covered_from <= died_on)):
            moved = _release(loan, each, today, by)
    if died_on:
        moved = _end(loan, chain, died_on, today, by) or moved
    if moved:
        text = Message("The insurer has changed the cover of loan %(loan)s", loan=loan.number)
        audit.record(None, "loan.reviewed", loan, text)
        office = setup.users_of(loan.bank).filter(role=Role.BACK_OFFICE)
        inbox.notify(office, text, loan.get_absolute_url())


def move_to_person(cover: PersonsCover, person_id: int) -> None:
    ids = cover.subject_ids
    Certificate.objects.filter(pk__in=ids).update(person=person_id)
    Claim.objects.filter(account=cover.account_id, subject_id__in=ids).update(person=person_id)
    Case.objects.filter(source=SOURCE, subject_id__in=ids).update(person=person_id)


def remember_before_death(certificates: Sequence[Certificate], died_on: date) -> None:
    """Keep what these certificates were before the death, so that it can be undone."""
    for each in certificates:
        if each.before_death is None:
            each.before_death = {
                "status": each.status,
                "covered_until": each.covered_until.isoformat(),
                "died_on": died_on.isoformat(),
            }
            each.save(update_fields=["before_death"])


def _chain(loan: Loan, cover: PersonsCover) -> list[Certificate]:
    return list(loan.certificates.filter(pk__in=cover.subject_ids))


def _is_held(certificate: Certificate) -> bool:
    return certificate.status == Status.REFERRED and HELD in certificate.reasons.split()


def _end(loan: Loan, chain: list[Certificate], died_on: date, today: date, by: User) -> bool:
    """End the cover that runs after the death. Premiums due after it go back."""
    ended = []
    for each in chain:
        if not each.has_document or each.covered_until <= died_on:
            continue
        if each.covered_from > died_on:
            ended.append(Termination(each, Status.WITHDRAWN, died_on))
        else:
            ended.append(Termination(each, Status.EXPIRED, died_on))
    remember_before_death([ending.certificate for ending in ended], died_on)
    if ended:
        terminations.plan(ended)
        terminations.apply(loan.programme, ended, today=today, by=by)
    return bool(ended)


def _give_back(loan: Loan, chain: list[Certificate], today: date, by: User) -> bool:
    """Put each certificate back as it was, and close the loan if it has been repaid meanwhile."""
    running, ended, waiting = [], [], []
    for each in chain:
        if not (before := each.before_death):
            continue
        each.before_death = None
        each.save(update_fields=["before_death"])
        if each.status == Status.CANCELLED:
            continue
        each.covered_until = date.fromisoformat(before["covered_until"])
        if before["status"] in Certificate.RUNNING:
            running.append(each)
        elif before["status"] in Certificate.WAITING:
            waiting.append(each)
        else:
            ended.append(Termination(each, Status(before["status"]), each.covered_until))
    terminations.plan(ended)
    terminations.apply(loan.programme, ended, today=today, by=by)
    lifecycle.restore_cover(loan.programme, running, today=today, by=by)
    for each in waiting:
        each.status = Status.REFERRED
        each.save()
    referrals.refer(waiting, today=today)
    if loan.closed_on:
        closed = lifecycle.terminations_on_closing(chain, loan.closed_on)
        terminations.plan(closed)
        terminations.apply(loan.programme, closed, today=today, by=by)
    terminations.refresh_loans([loan.pk])
    return True


def _release(loan: Loan, certificate: Certificate, today: date, by: User) -> bool:
    """Insure a held application from its own start, unless it was referred for more than that."""
    reasons = [code for code in certificate.reasons.split() if code != HELD]
    if certificate.replaces_id and not reasons:
        reasons = ["increase"]
    certificate.reasons = " ".join(reasons)
    if reasons:
        certificate.told = certificate.told or REVIEW
        certificate.save()
        referrals.refer([certificate], today=today)
        return True
    certificate.status, certificate.told, certificate.issued_on = Status.IN_FORCE, "", today
    movements = charges.opening_charges([certificate], today)
    certificate.save()
    charges.post(loan.programme, movements, today=today, by=by)
    cases.withdraw_for(SOURCE, [certificate.pk])
    terminations.refresh_loans([loan.pk])
    return True
