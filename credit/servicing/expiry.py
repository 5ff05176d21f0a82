"""Marking the certificates whose term has ended."""

from datetime import date

from django.db import transaction

from core.db import bulk
from core.jobs import batches
from credit.banks import programme_terms
from credit.models import Certificate, Loan, Programme, Status
from credit.servicing import terminations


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
            programme_terms.lock(programme)
            ended.filter(loan__in=chunk).update(status=Status.EXPIRED)
            Loan.objects.filter(pk__in=chunk).update(missing_on=None)
            terminations.refresh_loans(chunk)
