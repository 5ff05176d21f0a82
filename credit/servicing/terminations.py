"""Storing the end of cover. `refunds_and_clawback.plan` is the preview; this stores just that."""

from collections.abc import Iterable, Sequence
from datetime import date

from django.db.models import F

from core.db import bulk
from core.models import User
from credit.constants import SOURCE
from credit.loans import issuing, premiums_and_commission
from credit.models import Certificate, Event, Loan, Programme, Status
from credit.servicing.refunds_and_clawback import Termination, plan
from ledger import entries
from underwriting import case_queue


def apply(programme: Programme, endings: Sequence[Termination], *, today: date, by: User) -> None:
    """Store planned endings. The programme must have been locked since the plan was made."""
    waiting = [e.certificate.pk for e in endings if e.certificate.status in Certificate.WAITING]
    case_queue.withdraw_for(SOURCE, waiting)
    booked_on = entries.booking_day(programme.account, today)
    events = []
    for ending in endings:
        certificate = ending.certificate
        certificate.status = ending.status
        if ending.status == Status.IN_FORCE:
            on = today
        else:
            on = ending.last_day
            certificate.covered_until = min(ending.last_day, certificate.term_end)
            certificate.next_due = None
        events.append((certificate.pk, ending.status, str(on), str(booked_on), by.pk))
    certificates = [ending.certificate for ending in endings]
    bulk.save(certificates, ["status", "covered_until", "charged", "next_due"])
    bulk.insert(Event, ["certificate_id", "status", "on", "booked_on", "made_by_id"], events)
    movements = (movement for ending in endings for movement in ending.movements)
    premiums_and_commission.post(programme, movements, today=today, by=by)
    refresh_loans({certificate.loan_id for certificate in certificates})


def end(programme: Programme, endings: Sequence[Termination], *, today: date, by: User) -> None:
    """Plan and store endings that need no preview. The caller has locked the programme."""
    plan(endings)
    apply(programme, endings, today=today, by=by)


def refresh_loans(loan_ids: Iterable[int]) -> None:
    """Bring loans into step with their certificates, and outdate any page that shows one."""
    for chunk in bulk.chunks(loan_ids):
        Loan.objects.filter(pk__in=chunk).update(revision=F("revision") + 1)
        certificates = Certificate.objects.filter(loan__in=chunk).select_related("loan")
        bulk.save(issuing.summarise(certificates), ["status", "borrowers", "search"])
