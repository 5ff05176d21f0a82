"""The one daily run. Each step finds what is due in the database, so it may run twice or late."""

import logging
from collections.abc import Callable
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.core.management import call_command
from django.db import transaction
from django.utils import timezone

from core.jobs import batches, runner
from core.messages import Message, Refusal
from core.models import DailyRun
from core.uploads import workflow
from credit.banks import programme_terms
from credit.loans import premiums_and_commission
from credit.models import Programme
from credit.partner_api import idempotency
from credit.servicing import expiry
from credit.statements import month_closing
from groups.census import storage
from groups.quotes import offers
from groups.renewals import due_reviews
from portfolio.models import DailyFault
from underwriting import cases, evidence

log = logging.getLogger(__name__)

GIVEN_UP_AFTER = timedelta(minutes=30)


class DailyStep(NamedTuple):
    name: Message
    do: Callable[[date], object]


def _forget_old(as_of: date) -> None:
    clean_ups: list[Callable[[], object]] = [
        workflow.delete_old,
        idempotency.delete_old,
        runner.delete_old,
        storage.delete_unfinished,
        lambda: call_command("clearsessions"),
    ]
    batches.try_each(clean_ups, lambda clean_up: clean_up())


STEPS = {
    "offers": DailyStep(Message("Expire offers"), offers.expire_offers),
    "evidence": DailyStep(Message("Flag overdue evidence"), evidence.flag_overdue),
    "postponed": DailyStep(Message("Reopen postponed cases"), cases.reopen_postponed),
    "bases": DailyStep(
        Message("Move programmes to new bases"), lambda as_of: programme_terms.follow_bases()
    ),
    "premiums": DailyStep(
        Message("Charge borrowers' premiums"), premiums_and_commission.charge_due
    ),
    "certificates": DailyStep(Message("Expire certificates"), expiry.expire),
    "months": DailyStep(Message("Close banks' months"), month_closing.close_ended),
    "reviews": DailyStep(
        Message("Bring reviews' ratios up to date"), due_reviews.refresh_summaries
    ),
    "old": DailyStep(Message("Delete old uploads, jobs and sessions"), _forget_old),
}


def run(as_of: date) -> None:
    """Run every step. One that fails, wholly or for some records, is shown and stops no other."""
    started = {"started_at": timezone.now(), "finished_at": None}
    DailyRun.objects.update_or_create(day=as_of, defaults=started)
    faults = [fault for key in STEPS for fault in _run_step(key, as_of)]
    failed_steps = list(dict.fromkeys(fault.step for fault in faults))
    with transaction.atomic():
        DailyRun.objects.filter(day=as_of).update(finished_at=timezone.now(), failed=failed_steps)
        DailyFault.objects.all().delete()
        DailyFault.objects.bulk_create(faults)


def finish(as_of: date) -> None:
    """Run again if the day's run was lost, was cut short, or had a step fail."""
    todays_run = DailyRun.objects.filter(day=as_of).first()
    if todays_run is None or _needs_another_try(todays_run):
        run(as_of)


def _needs_another_try(daily_run: DailyRun) -> bool:
    if daily_run.finished_at:
        return bool(daily_run.failed)
    return daily_run.started_at < timezone.now() - GIVEN_UP_AFTER


def _run_step(key: str, as_of: date) -> list[DailyFault]:
    """Run one step, and return its faults unsaved."""
    try:
        STEPS[key].do(as_of)
    except batches.BatchFailed as batch:
        return [_fault(key, error, record) for record, error in batch.failures]
    except Exception as error:
        log.exception("The daily step “%s” failed", key)
        return [_fault(key, error)]
    return []


def _fault(key: str, error: Exception, record: Any = None) -> DailyFault:
    fault = DailyFault(step=key, description=_cause_of(error).to_json())
    if hasattr(record, "get_absolute_url"):
        is_programme = isinstance(record, Programme)
        fault.subject = f"{record.bank} · {record}" if is_programme else str(record)
        fault.url = record.get_absolute_url()
    return fault


def _cause_of(error: Exception) -> Message:
    """Return a refusal's words, or only the type of an error, whose text may quote anything."""
    if isinstance(error, Refusal):
        return error.message
    return Message(
        "A fault in the program (%(error)s). The server's log has its place.",
        error=type(error).__name__,
    )
