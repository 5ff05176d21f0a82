"""What happens to an insured loan: early repayment, cooling-off, expiry and reinstatement."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

from django.db import transaction

from core.activity import audit, inbox
from core.db import bulk, revisions
from core.jobs import batches
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.banks import setup
from credit.loans import charges
from credit.loans.allowed_actions import (
    RECORD_CANCELLATION_WITHIN,
    cooling_off_until,
    live_claims,
    reinstatable,
    why_cover_cannot_end,
)
from credit.loans.charges import Movement
from credit.models import Certificate, Event, Loan, Programme, Status
from credit.servicing import terminations
from credit.servicing.terminations import Termination
from ledger.claims import deaths


@dataclass
class LoanChange:
    """Certificates that end, and any that take their place with what those are charged."""

    endings: list[Termination]
    certificates: list[Certificate] = field(default_factory=list)
    charged: list[Movement] = field(default_factory=list)

    @property
    def refund(self) -> int:
        return sum(ending.refund + ending.returned for ending in self.endings)

    @property
    def arrears(self) -> int:
        return sum(ending.arrears for ending in self.endings)

    @property
    def premium(self) -> int:
        return sum(movement.amount for movement in self.charged)

    @property
    def to_pay_back(self) -> int:
        """What the borrower gets back. It is negative if they are to pay."""
        return self.refund - self.arrears - self.premium

    @property
    def to_pay(self) -> int:
        return -self.to_pay_back

    @property
    def clawback(self) -> int:
        taken = sum(ending.clawback for ending in self.endings)
        return taken - sum(movement.commission for movement in self.charged)


@contextmanager
def lock_loan(loan: Loan, *, seen: int | None, dry_run: bool) -> Iterator[list[Certificate]]:
    """Give the loan's certificates, locked in a transaction unless this is a dry run.

    `seen` is the revision that the user saw, and a loan that has changed since is refused.
    """
    if dry_run:
        if seen not in (None, loan.revision):
            raise revisions.stale_revision_error()
        yield list(loan.certificates.all())
        return
    with transaction.atomic():
        programme = loan.programme
        setup.lock(programme)
        if seen is None:
            revisions.lock(loan)
        else:
            revisions.check_revision(loan, seen)
        loan.programme = programme  # Locking reloads the loan, which forgets its programme.
        yield list(loan.certificates.all())
        loan.refresh_from_db()


def repay(
    loan: Loan, *, on: date, today: date, by: User, seen: int | None = None, dry_run: bool = False
) -> LoanChange:
    """Close a loan that was repaid early. Its cover ends with that day."""
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        if loan.closed_on:
            raise Conflict("This loan was closed on %(day)s.", day=loan.closed_on)
        if cause := why_cover_cannot_end(loan, certificates, live_claims(certificates), on, today):
            raise Refusal("%(cause)s", field="on", cause=cause)
        change = LoanChange(terminations_on_closing(certificates, on))
        if not change.endings:
            raise Conflict("This loan has no cover after that day.")
        terminations.plan(change.endings)
        if not dry_run:
            terminations.apply(loan.programme, change.endings, today=today, by=by)
            Loan.objects.filter(pk=loan.pk).update(closed_on=on, missing_on=None)
            audit.record(by, "loan.repaid", loan, Message("Repaid early on %(day)s", day=on))
    return change


def terminations_on_closing(certificates: Iterable[Certificate], on: date) -> list[Termination]:
    """Return how each certificate ends if its loan is repaid on that day.

    An application that still waits for the underwriter is withdrawn, as is a later change.
    """
    endings = []
    for certificate in certificates:
        can_end = certificate.status in (*Certificate.RUNNING, Status.REPLACED)
        is_later_change = can_end and certificate.replaces_id and on < certificate.covered_from
        if certificate.status in Certificate.WAITING or is_later_change:
            endings.append(Termination(certificate, Status.WITHDRAWN, on))
        elif can_end and on < certificate.covered_until:
            endings.append(Termination(certificate, Status.REPAID, on))
    return endings


def cancel(
    loan: Loan,
    *,
    on: date,
    borrower: int | None = None,
    today: date,
    by: User,
    seen: int | None = None,
    dry_run: bool = False,
) -> LoanChange:
    """Void the cover in its cooling-off period, as asked on that day. All that was paid goes back.

    An application that waits for the underwriter, or cover yet to start, can always be cancelled.
    """
    with lock_loan(loan, seen=seen, dry_run=dry_run) as certificates:
        live = [
            certificate
            for certificate in certificates
            if borrower in (None, certificate.borrower) and certificate.status in Certificate.LIVE
        ]
        if not live:
            raise Conflict("There is no cover or application to cancel.")
        if on > today:
            raise Refusal("This date is in the future.", field="on")
        if on < min(loan.start, loan.issued_on):
            raise Refusal("This is before the loan was made or insured.", field="on")
        if live_claims(live):
            raise Conflict("Cover with a claim cannot be cancelled.")
        for place in {certificate.borrower for certificate in live}:
            _check_cooling_off([c for c in live if c.borrower == place], on, today)
        change = LoanChange(
            [Termination(certificate, Status.CANCELLED, on) for certificate in live]
        )
        terminations.plan(change.endings)
        if not dry_run:
            terminations.apply(loan.programme, change.endings, today=today, by=by)
            audit.record(by, "loan.cancelled", loan, Message("Cancelled on %(day)s", day=on))
    return change


def reinstate(loan: Loan, *, today: date, by: User, seen: int | None = None) -> None:
    """Undo a mistaken closure, or the end of cover after a claim that was then refused."""
    with lock_loan(loan, seen=seen, dry_run=False) as certificates:
        ended = reinstatable(certificates)
        if not ended and _was_restored_by_insurer(loan, certificates):
            return
        if not ended:
            raise Conflict("This loan has no ended cover to take up again.")
        restore_cover(loan.programme, ended, today=today, by=by)
        Loan.objects.filter(pk=loan.pk).update(closed_on=None)
        audit.record(by, "loan.reinstated", loan, Message("Cover taken up again"))
        for person_id in deaths.of_people(certificate.person_id for certificate in ended):
            deaths.align_cover(person_id, today=today, by=by, account=loan.programme.account)
        _warn_of_withdrawn(loan, certificates, by)


def _warn_of_withdrawn(loan: Loan, certificates: Sequence[Certificate], by: User) -> None:
    """Say which changes or applications ended with the loan, since they do not come back."""
    latest = {certificate.borrower: certificate for certificate in certificates}
    numbers = [c.number for c in latest.values() if c.status == Status.WITHDRAWN]
    if not numbers:
        return
    text = Message(
        "Loan %(loan)s is covered again, but without %(numbers)s, which ended with it."
        " Make that change or application again.",
        loan=loan.number,
        numbers=numbers,
    )
    audit.record(by, "loan.not-reinstated", loan, text)
    inbox.notify([by, *setup.users_of(loan.bank)], text, loan.get_absolute_url())


def _was_restored_by_insurer(loan: Loan, certificates: Sequence[Certificate]) -> bool:
    """Return whether undoing a death claim has already given back the cover that it ended."""
    if loan.status != Status.IN_FORCE:
        return False
    statuses = Event.objects.filter(certificate__in=certificates).values_list("status", flat=True)
    return list(statuses)[-2:] == [Status.CLAIMED, Status.IN_FORCE]


def restore_cover(
    programme: Programme, certificates: Sequence[Certificate], *, today: date, by: User
) -> None:
    """Put certificates back in force, as if they had never ended.

    The refund is charged back, with any premiums due since.
    """
    for certificate in certificates:
        certificate.covered_until = certificate.term_end
    restorations = [Termination(c, Status.IN_FORCE, c.term_end) for c in certificates]
    terminations.plan(restorations)
    for restoration in restorations:
        restoration.movements = [movement._replace(on=today) for movement in restoration.movements]
        restoration.movements += charges.take_due_instalments([restoration.certificate], [today])
    terminations.apply(programme, restorations, today=today, by=by)


def expire(as_of: date) -> None:
    """Mark the certificates whose term has ended, once every premium of theirs is charged."""
    programmes = Programme.objects.select_related("account")
    batches.try_each(programmes, lambda programme: _expire_programme(programme, as_of))


def _expire_programme(programme: Programme, as_of: date) -> None:
    ended = Certificate.objects.filter(
        version__programme=programme,
        status=Status.IN_FORCE,
        covered_until__lt=as_of,
        next_due=None,
    )
    for chunk in bulk.chunks(list(ended.order_by().values_list("loan", flat=True))):
        with transaction.atomic():
            setup.lock(programme)
            ended.filter(loan__in=chunk).update(status=Status.EXPIRED)
            Loan.objects.filter(pk__in=chunk).update(missing_on=None)
            terminations.refresh_loans(chunk)


def _check_cooling_off(chain: Sequence[Certificate], on: date, today: date) -> None:
    """Refuse to cancel one borrower's cover that has begun, unless it is within the period."""
    if not any(c.has_document and c.covered_from <= today for c in chain):
        return
    until = cooling_off_until(chain)
    if until is None:
        raise Conflict("This programme has no cooling-off period.")
    if on > until:
        raise Refusal("The cooling-off period ended on %(day)s.", field="on", day=until)
    record_by = until + RECORD_CANCELLATION_WITHIN
    if today > record_by:
        raise Conflict("A cancellation had to be recorded by %(day)s.", day=record_by)
