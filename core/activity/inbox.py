"""Tells people what waits for them: in the app, and by e-mail when a mail server is set."""

from collections.abc import Iterable

from django.conf import settings

from core.activity import mail_queue
from core.messages import Message
from core.models import Notice, Role, User


def notify(users: Iterable[User | None], text: Message, url: str) -> None:
    """Put a notice in each active user's inbox, and mail it once the transaction commits."""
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
        mail_queue.send_soon()


def notify_role(role: Role, text: Message, url: str) -> None:
    """Notify every active user who has the role."""
    notify(User.objects.filter(role=role), text, url)
