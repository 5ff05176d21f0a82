"""A lost password, replaced through a link sent by e-mail. One-time codes stay as they were."""

import logging
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.db import transaction
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from core.activity import audit, smtp
from core.db import revisions
from core.jobs import queue
from core.messages import Message
from core.models import User

log = logging.getLogger(__name__)

MIN_TIME_BETWEEN_LINKS = timedelta(minutes=5)


def request_link(username: str) -> None:
    """Have a worker mail the link.

    The worker looks the name up, so that not even the answer's time tells who has an account.
    """
    queue.send("send-reset", username)


def send_link(username: str, *, is_retry: bool = False) -> None:
    """Mail the user a link. Raises `smtp.Deferred` if a later try may succeed."""
    user = User.objects.filter(username=username, is_active=True).exclude(email="").first()
    if user is None or not user.has_usable_password():
        return
    if not is_retry and not _record_request(user):
        return
    encoded_id = urlsafe_base64_encode(str(user.pk).encode())
    token = default_token_generator.make_token(user)
    with translation.override(user.language):
        subject = _("Your groupcover password")
        text = _(
            "Open this link within an hour to choose a new password."
            " If you did not ask for it, do nothing."
        )
    link = settings.PUBLIC_URL + reverse("password-new", args=[encoded_id, token])
    try:
        smtp.send(subject, f"{text}\n\n{link}\n", to=user.email)
    except smtp.Rejected:
        log.warning("The mail server refused the link for user %s", user.pk)


@transaction.atomic
def _record_request(user: User) -> bool:
    """Record that a link was asked for. Returns False if one was only minutes ago."""
    revisions.lock(user)
    recent = audit.history(user).filter(at__gt=timezone.now() - MIN_TIME_BETWEEN_LINKS)
    if recent.filter(action="user.reset-asked").exists():
        return False
    audit.record(None, "user.reset-asked", user, Message("A link to reset the password asked for"))
    return True
