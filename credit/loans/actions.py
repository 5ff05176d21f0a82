from collections.abc import Iterable, Sequence
from datetime import date, timedelta

from core.db import bulk
from core.messages import Message
from credit.models import Certificate, Loan, Report, Status
from ledger.models import Claim

RECORD_CANCELLATION_WITHIN = timedelta(days=62)
"""Of a cooling-off period's end: time for the next monthly round of paperwork."""


def why_cover_cannot_end(
    loan: Loan, certificates: Sequence[Certificate], claims: Sequence[Claim], on: date, today: date
) -> Message | None:
    """Why the loan's cover cannot end with that day."""
    changed = [each.covered_from for each in certificates if each.replaces_id and each.has_document]
    changed = [day for day in changed if day <= today]
    if on > today:
        return Message("This date is in the future.")
    if on < loan.start:
        return Message("The loan closes before it starts.")
    if changed and on < max(changed):
        return Message("The loan was changed later, on %(day)s.", day=max(changed))
    for claim in (claim for claim in claims if claim.event_on > on):
        return Message("A claim has its event later, on %(day)s.", day=claim.event_on)
    return None


def live_claims(certificates: Iterable[Certificate]) -> list[Claim]:
    found: list[Claim] = []
    for chunk in bulk.chunks(each.pk for each in certificates if each.pk):
        reports = Report.objects.filter(certificate__in=chunk).select_related("claim")
        found += [r.claim for r in reports if r.claim and r.claim.status != Claim.Status.REFUSED]
    return found


def cooling_off_until(certificates: Iterable[Certificate]) -> date | None:
    """From the first day of one borrower's cover."""
    first = next((each for each in certificates if each.has_document), None)
    days = first.version.terms.cooling_off_days if first else 0
    return first.covered_from + timedelta(days) if first and days else None


def reinstatable(certificates: Sequence[Certificate]) -> list[Certificate]:
    claimed = {claim.subject_id for claim in live_claims(certificates) if claim.paid}
    ended = (Status.REPAID, Status.CLAIMED)
    return [
        each
        for each in certificates
        if each.status in ended and each.pk not in claimed and not each.before_death
    ]
