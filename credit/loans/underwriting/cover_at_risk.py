"""What people are insured for on loans, as underwriting adds it to their other cover."""

from collections.abc import Collection, Iterator
from datetime import date

from credit.constants import SOURCE
from credit.loans.underwriting import open_cases
from credit.models import Certificate, Status
from underwriting.accumulation import Exposure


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
