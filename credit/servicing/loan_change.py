"""What the changes to an insured loan share: its lock, the result, and replacing a certificate."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from datetime import date, timedelta

from django.db import transaction

from core.db import revisions
from core.documents import letterhead
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.banks import programme_terms
from credit.loans import issuing, premiums_and_commission
from credit.loans.allowed_actions import live_claims, why_cover_cannot_end
from credit.loans.premiums_and_commission import Movement
from credit.loans.underwriting import open_cases
from credit.models import Certificate, Loan, Programme, Status
from credit.servicing import terminations
from credit.servicing.refunds_and_clawback import Termination

ONE_DAY = timedelta(days=1)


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
        programme_terms.lock(programme)
        if seen is None:
            revisions.lock(loan)
        else:
            revisions.check_revision(loan, seen)
        loan.programme = programme  # Locking reloads the loan, which forgets its programme.
        yield list(loan.certificates.all())
        loan.refresh_from_db()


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


def store_replacement(programme: Programme, change: LoanChange, *, today: date, by: User) -> None:
    """Store the endings, and the certificates that take their place."""
    issuing.assign_numbers(programme, change.certificates)
    for certificate in change.certificates:
        certificate.save()
    terminations.apply(programme, change.endings, today=today, by=by)
    premiums_and_commission.post(programme, change.charged, today=today, by=by)
    open_cases.refer([c for c in change.certificates if c.status == Status.REFERRED], today=today)
    terminations.refresh_loans({certificate.loan_id for certificate in change.certificates})


def end_on_day_before(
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
