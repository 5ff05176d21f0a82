"""The notices that wait to be mailed: sending them, and retrying those that fail."""

import logging
from datetime import timedelta

from django.conf import settings
from django.db.models import F, Q, QuerySet
from django.utils import timezone, translation

from core.activity import smtp
from core.jobs import queue
from core.language_and_formats import localize
from core.messages import Message
from core.models import Notice
from core.text import tidy

log = logging.getLogger(__name__)

CLAIM_LASTS = timedelta(minutes=15)
"""A worker that has held a notice for this long is taken to have died."""
MAIL_TRIED_FOR = timedelta(days=5)
MAIL_FAULT_SHOWN_FOR = timedelta(days=30)


def send_soon() -> None:
    """Queue the task that mails the notices, once the transaction commits."""
    queue.enqueue("send-mail")


def send_mail() -> None:
    """Mail the notices that wait. One that fails stops no other, unless the server is down."""
    untried_first = F("mail_fault").asc(nulls_first=True)
    for notice in _unclaimed().select_related("user").order_by(untried_first, "pk"):
        if not _claim(notice):
            continue
        try:
            _mail(notice)
        except smtp.NotSent as failure:
            _record_failure(notice, failure)
            if isinstance(failure, smtp.ServerDown):
                return
        else:
            _release(notice, to_mail=False, cause=None)


def failed_mail() -> QuerySet[Notice]:
    """Return the recent notices whose mail failed, and which have not been read in the app."""
    return Notice.objects.filter(
        mail_fault__isnull=False,
        is_read=False,
        at__gt=timezone.now() - MAIL_FAULT_SHOWN_FOR,
    )


def retry_failed_mail() -> None:
    """Send the failed mail again, as after an address or the server's settings were corrected."""
    failed_mail().update(to_mail=True)
    send_soon()


def _unclaimed() -> QuerySet[Notice]:
    """Return the notices to mail that no living worker is sending."""
    is_free = Q(mail_claimed_at=None) | Q(mail_claimed_at__lt=timezone.now() - CLAIM_LASTS)
    return Notice.objects.filter(is_free, to_mail=True)


def _claim(notice: Notice) -> bool:
    """Take the notice for this worker. Returns False if another has taken it first."""
    return bool(_unclaimed().filter(pk=notice.pk).update(mail_claimed_at=timezone.now()))


def _mail(notice: Notice) -> None:
    user = notice.user
    if not user.is_active or not user.email:
        return
    with translation.override(user.language):
        text = tidy(localize(notice.text))
    smtp.send(text, f"{text}\n\n{settings.PUBLIC_URL}{notice.url}\n", to=user.email)


def _record_failure(notice: Notice, failure: smtp.NotSent) -> None:
    log.warning("Notice %s was not mailed: %s", notice.pk, type(failure).__name__)
    is_recent = notice.at > timezone.now() - MAIL_TRIED_FOR
    will_retry = isinstance(failure, smtp.Deferred) and is_recent
    _release(notice, to_mail=will_retry, cause=failure.cause)


def _release(notice: Notice, *, to_mail: bool, cause: Message | None) -> None:
    """Give up the claim on a notice, storing whether to try again and why it failed."""
    Notice.objects.filter(pk=notice.pk).update(
        to_mail=to_mail,
        mail_claimed_at=None,
        mail_fault=cause.to_json() if cause else None,
    )
