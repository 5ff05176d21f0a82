"""Cancelling cover or an application. The deadline is in `credit.loans.cooling_off`."""

from datetime import date

from core.activity import audit
from core.messages import Conflict, Message, Refusal
from core.models import User
from credit.loans.allowed_actions import live_claims
from credit.loans.cooling_off import check_cancellation
from credit.models import Certificate, Loan, Status
from credit.servicing import refunds_and_clawback, terminations
from credit.servicing.loan_change import LoanChange, lock_loan
from credit.servicing.refunds_and_clawback import Termination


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
            check_cancellation([c for c in live if c.borrower == place], on, today)
        change = LoanChange(
            [Termination(certificate, Status.CANCELLED, on) for certificate in live]
        )
        refunds_and_clawback.plan(change.endings)
        if not dry_run:
            terminations.apply(loan.programme, change.endings, today=today, by=by)
            audit.record(by, "loan.cancelled", loan, Message("Cancelled on %(day)s", day=on))
    return change
