"""Tells people what waits for them: in the app, and by e-mail when a mail server is set."""

import logging
from collections.abc import Iterable
from smtplib import SMTPRecipientsRefused

from django.conf import settings
from django.core import mail
from django.utils import translation

from core import queue
from core.language import say
from core.messages import Message
from core.models import Notice, Role, User
from core.text import tidy

log = logging.getLogger(__name__)


def tell(users: Iterable[User | None], text: Message, url: str) -> None:
    notices = Notice.objects.bulk_create(
        Notice(
            user=user,
            description=text.to_json(),
            url=url,
            to_mail=settings.MAIL_IS_SET and bool(user.email),
        )
        for user in set(users)
        if user and user.is_active
    )
    if any(notice.to_mail for notice in notices):
        queue.nudge("send-mail")


def tell_role(role: Role, text: Message, url: str) -> None:
    tell(User.objects.filter(role=role), text, url)


def send_mail() -> None:
    """Each notice is claimed before it is sent, and put back if the server cannot be reached."""
    for notice in Notice.objects.filter(to_mail=True).select_related("user").order_by("pk"):
        if not Notice.objects.filter(pk=notice.pk, to_mail=True).update(to_mail=False):
            continue
        with translation.override(notice.user.language):
            text = tidy(say(notice.text))
        try:
            mail.send_mail(
                text, f"{text}\n\n{settings.PUBLIC_URL}{notice.url}\n", None, [notice.user.email]
            )
        except SMTPRecipientsRefused:
            log.warning("The mail server refused the address of user %s", notice.user_id)
        except OSError:
            Notice.objects.filter(pk=notice.pk).update(to_mail=True)
            log.warning("The mail server cannot be reached; the mail will be tried again")
            return
