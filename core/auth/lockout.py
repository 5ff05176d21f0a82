"""Lock-outs after failed sign-ins. The `AXES_` settings have the limits."""

from datetime import timedelta

from axes.helpers import get_client_ip_address
from axes.utils import reset as unlock
from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone

from core.activity import audit
from core.messages import Message
from core.models import User


def forget_failed_sign_ins(user: User, request: HttpRequest) -> None:
    """Start the count again for this user at this address, as signing in on the page does."""
    unlock(ip=get_client_ip_address(request), username=user.username)


def record_lock_out(username: str) -> None:
    """Put a lock-out in the audit trail, once however often it is tried.

    A name that is nobody's is not recorded: it may be a password, typed in the wrong box.
    """
    since = timezone.now() - timedelta(hours=settings.AXES_COOLOFF_TIME)
    user = User.objects.filter(username=username).first()
    if user is None:
        return
    if not audit.history(user).filter(action="user.locked-out", at__gt=since).exists():
        audit.record(None, "user.locked-out", user, Message("Locked out after failed sign-ins"))
