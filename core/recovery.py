"""A lost password, replaced through a link sent by e-mail. One-time codes stay as they were."""

import logging
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core import mail
from django.db import transaction
from django.urls import reverse
from django.utils import timezone, translation
from django.utils.http import urlsafe_base64_encode
from django.utils.translation import gettext as _

from core import audit, queue, revisions
from core.messages import Message
from core.models import User

log = logging.getLogger(__name__)

BETWEEN_LINKS = timedelta(minutes=5)


def ask(username: str) -> None:
    """A worker looks the name up, so that not even the answer's time tells who has an account."""
    queue.nudge("send-reset", username)


def send_link(username: str) -> None:
    user = User.objects.filter(username=username, is_active=True).exclude(email="").first()
    if user is None or not user.has_usable_password():
        return
    with transaction.atomic():
        revisions.hold(user)
        recent = audit.history(user).filter(at__gt=timezone.now() - BETWEEN_LINKS)
        if recent.filter(action="user.reset-asked").exists():
            return
        audit.record(
            None, "user.reset-asked", user, Message("A link to reset the password asked for")
        )
    keys = [urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)]
    with translation.override(user.language):
        subject = _("Your groupcover password")
        text = _(
            "Open this link within an hour to choose a new password."
            " If you did not ask for it, do nothing."
        )
    link = settings.PUBLIC_URL + reverse("password-new", args=keys)
    try:
        mail.send_mail(subject, f"{text}\n\n{link}\n", None, [user.email])
    except OSError:
        log.warning("The link for user %s could not be mailed", user.pk)
