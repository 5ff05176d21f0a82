"""Closing a loan that is repaid early, in full."""

from collections.abc import Iterable
from datetime import date

from core.activity import audit
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.loans.allowed_actions import live_claims, why_cover_cannot_end
from credit.models import Certificate, Loan, Status
from credit.servicing import refunds_and_clawback, terminations
from credit.servicing.loan_change import LoanChange, lock_loan
from credit.servicing.refunds_and_clawback import Termination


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
        refunds_and_clawback.plan(change.endings)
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
