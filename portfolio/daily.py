"""The one daily run. Each step finds what is due in the database, so it may run twice or late."""

import logging
from collections.abc import Callable
from datetime import date

from django.core.management import call_command

from core import jobs
from credit import banks, charges, servicing, statements
from credit.api import guards
from credit.registers import intake
from groups import censuses, offers, uploads
from groups.history import uploads as history
from groups.renewals import opening
from underwriting import cases

log = logging.getLogger(__name__)

STEPS: dict[str, Callable[[date], object]] = {
    "expire offers": offers.expire_offers,
    "flag overdue evidence": cases.flag_overdue,
    "reopen postponed cases": cases.reopen_postponed,
    "move programmes to new bases": lambda as_of: banks.follow_bases(),
    "charge borrowers' premiums": charges.charge_due,
    "expire certificates": servicing.expire,
    "close banks' months": statements.close_ended,
    "bring reviews' ratios up to date": opening.refresh_summaries,
    "forget unused history files": lambda as_of: history.forget_old(),
    "forget unused registers": lambda as_of: intake.forget_old(),
    "forget idempotency keys": lambda as_of: guards.forget_old(),
    "forget old uploads": lambda as_of: uploads.forget_old(),
    "forget unfinished lists": lambda as_of: censuses.forget_unfinished(),
    "forget old jobs": lambda as_of: jobs.forget_old(),
    "forget old sessions": lambda as_of: call_command("clearsessions"),
}


def run(as_of: date) -> None:
    """A step that fails is logged, and stops no other."""
    for name, step in STEPS.items():
        try:
            step(as_of)
        except Exception:
            log.exception("The daily step “%s” failed", name)
