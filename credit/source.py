"""What `underwriting` and `ledger` ask of loans; see `core.sources`."""

from collections.abc import Collection, Iterator
from datetime import date

from credit.claims import eligibility_and_payout, reporting
from credit.constants import SOURCE
from credit.loans.underwriting import open_cases
from credit.models import Certificate, Status
from credit.servicing import deaths, decisions
from ledger.models import Account
from underwriting.accumulation import Exposure

admit = eligibility_and_payout.admit
first_paid = reporting.first_paid
move_event = reporting.move_event

covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person

hold = decisions.lock_case
apply_decision = decisions.apply_decision
undo_decision = decisions.undo_decision


def person_of(account: Account, subject_id: int) -> int | None:
    """Return the id of the person whom a certificate insures."""
    return Certificate.objects.get(pk=subject_id).person_id


def exposures(person_ids: Collection[int], first: date, last: date) -> Iterator[Exposure]:
    """Yield the people's cover on loans between those days.

    A loan counts once, as its latest certificate in those days, for its whole sum.
    """
    certificates = Certificate.objects.filter(
        person__in=person_ids,
        status__in=Certificate.LIVE,
        covered_from__lte=last,
        covered_until__gte=first,
    ).select_related("loan__bank", "version__basis")
    latest = {(c.loan_id, c.borrower): c for c in certificates}
    for certificate in latest.values():
        loan = certificate.loan
        currency, sums = open_cases.sums_at_risk(certificate.version.terms, certificate.sum_insured)
        if certificate.status == Status.POSTPONED:
            sums = {}
        subject = (SOURCE, certificate.pk)
        label = f"{loan.bank} · {loan}"
        yield Exposure(
            certificate.person_id, subject, label, loan.get_absolute_url(), currency, sums
        )
