"""What a manager is shown of background work that failed."""

from typing import NamedTuple

from django.db.models import QuerySet

from core.activity import mail_queue
from core.messages import Message
from core.models import DailyRun, Notice
from portfolio.models import DailyFault
from portfolio.operations import daily

MAX_SHOWN = 200


class FailedMail(NamedTuple):
    notice: Notice
    subject: Message


def failed_steps(run: DailyRun | None) -> list[tuple[Message, QuerySet[DailyFault]]]:
    """Return the name and the faults of each step that failed in a daily run."""
    if run is None:
        return []
    return [
        (step.name, DailyFault.objects.filter(step=key)[:MAX_SHOWN])
        for key, step in daily.STEPS.items()
        if key in run.failed
    ]


def failed_mail() -> list[FailedMail]:
    """Return the latest notices that could not be mailed, each with what it was about."""
    notices = mail_queue.failed_mail().select_related("user")[:MAX_SHOWN]
    return [FailedMail(notice, _subject_for_manager(notice)) for notice in notices]


def _subject_for_manager(notice: Notice) -> Message:
    """Return a notice's text, or only the claim's number if it is about a claim.

    Such a text can tell whose claim it is, or that it is for a death, and a manager may learn
    neither. A notice's address can tell the same, so it is never shown.
    """
    claim_number = notice.text.values.get("claim")
    if claim_number:
        return Message("About claim %(claim)s", claim=claim_number)
    return notice.text
