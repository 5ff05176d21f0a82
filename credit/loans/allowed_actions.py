"""What may be done to a loan, and until when. `credit.servicing` does it."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from core.db import bulk
from core.messages import Message
from credit.loans.cooling_off import RECORD_CANCELLATION_WITHIN, cooling_off_until
from credit.models import Certificate, Loan, Report, Status
from ledger.models import Claim


class Available(NamedTuple):
    """The actions that a loan's page offers."""

    repay: bool
    change: bool
    cancel: bool
    claim: bool
    reinstate: bool


def available(loan: Loan, certificates: Sequence[Certificate], today: date) -> Available:
    """Return the actions that make sense today. Each still checks its own rules when taken."""
    in_force = [c for c in certificates if c.status == Status.IN_FORCE]
    is_waiting = any(c.status in Certificate.WAITING for c in certificates)
    is_live = bool(in_force) or is_waiting
    has_begun = any(c.covered_from <= today for c in in_force)
    until = cooling_off_until(certificates)
    can_cool_off = bool(in_force and until and today <= until + RECORD_CANCELLATION_WITHIN)
    has_had_cover = any(c.has_document and c.covered_from <= today for c in certificates)
    return Available(
        repay=is_live and not loan.closed_on and loan.start <= today,
        change=any(c.covered_from < today for c in in_force) and not is_waiting,
        cancel=(is_live and not has_begun) or can_cool_off,
        claim=has_had_cover and loan.status != Status.CLAIMED,
        reinstate=bool(reinstatable(certificates)),
    )


def is_only_applied_for(certificates: Iterable[Certificate]) -> bool:
    """Return whether the loan waits for the underwriter, and no borrower has ever had cover."""
    statuses = {certificate.status for certificate in certificates}
    return statuses.isdisjoint(Certificate.COVERING) and not statuses.isdisjoint(
        Certificate.WAITING
    )


def why_cover_cannot_end(
    loan: Loan, certificates: Sequence[Certificate], claims: Sequence[Claim], on: date, today: date
) -> Message | None:
    """Return why the loan's cover cannot end with that day, or None if it can."""
    if on > today:
        return Message("This date is in the future.")
    if on < loan.start:
        return Message("The loan closes before it starts.")
    changed_on = [
        certificate.covered_from
        for certificate in certificates
        if certificate.replaces_id
        and certificate.has_document
        and certificate.covered_from <= today
    ]
    if changed_on and on < max(changed_on):
        return Message("The loan was changed later, on %(day)s.", day=max(changed_on))
    for claim in claims:
        if claim.event_on > on:
            return Message("A claim has its event later, on %(day)s.", day=claim.event_on)
    return None


def live_claims(certificates: Iterable[Certificate]) -> list[Claim]:
    """Return the claims on these certificates that have not been refused."""
    claims: list[Claim] = []
    for chunk in bulk.chunks(certificate.pk for certificate in certificates if certificate.pk):
        for report in Report.objects.filter(certificate__in=chunk).select_related("claim"):
            if report.claim and report.claim.status != Claim.Status.REFUSED:
                claims.append(report.claim)
    return claims


def claims_on(certificates: Iterable[Certificate], claims: Iterable[Claim]) -> list[Claim]:
    """Return those of the claims that are on these certificates."""
    ids = {certificate.pk for certificate in certificates}
    return [claim for claim in claims if claim.subject_id in ids]


def reinstatable(certificates: Sequence[Certificate]) -> list[Certificate]:
    """Return the certificates ended by a repayment, or by a claim that has no payment left."""
    paid_on = {claim.subject_id for claim in live_claims(certificates) if claim.paid}
    return [
        certificate
        for certificate in certificates
        if certificate.status in (Status.REPAID, Status.CLAIMED)
        and certificate.pk not in paid_on
        and not certificate.before_death
    ]
