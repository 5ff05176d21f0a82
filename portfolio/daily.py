"""The one daily run. Each step finds what is due in the database, so it may run twice or late."""

import logging
from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from django.core.management import call_command
from django.utils import timezone

from core import jobs
from core.messages import Message
from core.models import DailyRun
from credit import banks, charges, servicing, statements
from credit.api import guards
from credit.registers import intake
from groups import censuses, offers, uploads
from groups.history import uploads as history
from groups.renewals import opening
from underwriting import cases

log = logging.getLogger(__name__)

GIVEN_UP_AFTER = timedelta(minutes=30)


class Step(NamedTuple):
    name: Message
    do: Callable[[date], object]


def _forget_old(as_of: date) -> None:
    for module in (history, intake, guards, uploads, jobs):
        module.forget_old()
    censuses.forget_unfinished()
    call_command("clearsessions")


STEPS = {
    "offers": Step(Message("Expire offers"), offers.expire_offers),
    "evidence": Step(Message("Flag overdue evidence"), cases.flag_overdue),
    "postponed": Step(Message("Reopen postponed cases"), cases.reopen_postponed),
    "bases": Step(Message("Move programmes to new bases"), lambda as_of: banks.follow_bases()),
    "premiums": Step(Message("Charge borrowers' premiums"), charges.charge_due),
    "certificates": Step(Message("Expire certificates"), servicing.expire),
    "months": Step(Message("Close banks' months"), statements.close_ended),
    "reviews": Step(Message("Bring reviews' ratios up to date"), opening.refresh_summaries),
    "old": Step(Message("Delete old uploads, jobs and sessions"), _forget_old),
}


def run(as_of: date) -> None:
    """A step that fails is logged and shown, and stops no other."""
    started = {"started_at": timezone.now(), "finished_at": None}
    DailyRun.objects.update_or_create(day=as_of, defaults=started)
    failed = []
    for key, step in STEPS.items():
        try:
            step.do(as_of)
        except Exception:
            log.exception("The daily step “%s” failed", key)
            failed.append(key)
    DailyRun.objects.filter(day=as_of).update(finished_at=timezone.now(), failed=failed)


def finish(as_of: date) -> None:
    """Runs again if the day's run was lost, was cut short, or had a step fail."""
    today = DailyRun.objects.filter(day=as_of).first()
    if today is None or (
        today.failed if today.finished_at else today.started_at < timezone.now() - GIVEN_UP_AFTER
    ):
        run(as_of)
