"""Putting cover that was ended by mistake back in force."""

from collections.abc import Sequence
from datetime import date

from core.activity import audit, inbox
from core.messages import Conflict, Message
from core.models import User
from credit.banks import bank_users
from credit.loans import premiums_and_commission
from credit.loans.allowed_actions import reinstatable
from credit.models import Certificate, Event, Loan, Programme, Status
from credit.servicing import refunds_and_clawback, terminations
from credit.servicing.loan_change import lock_loan
from credit.servicing.refunds_and_clawback import Termination
from ledger.claims import deaths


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
    inbox.notify([by, *bank_users.users_of(loan.bank)], text, loan.get_absolute_url())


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
    refunds_and_clawback.plan(restorations)
    for restoration in restorations:
        restoration.movements = [movement._replace(on=today) for movement in restoration.movements]
        restoration.movements += premiums_and_commission.take_due_instalments(
            [restoration.certificate], [today]
        )
    terminations.apply(programme, restorations, today=today, by=by)
