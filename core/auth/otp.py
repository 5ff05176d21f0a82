"""One-time codes from an authenticator app, as a second step of signing in."""

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.activity import audit
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User

PASSED = "code_device"


def is_required(user: User) -> bool:
    return user.role in settings.CODE_ROLES


def device_of(user: User) -> TOTPDevice | None:
    return TOTPDevice.objects.filter(user=user).first()


def awaited_at(request: HttpRequest) -> str | None:
    """The page that a signed-in user must go through first, if any."""
    if not isinstance(request.user, User):
        return None
    if device := device_of(request.user):
        return None if request.session.get(PASSED) == device.pk else "sign-in-code"
    return "account-code" if is_required(request.user) else None


def check(user: User, code: str) -> TOTPDevice | None:
    """Each code works once, and each wrong one doubles the wait before the next try."""
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user).first()
        if device is None:
            if is_required(user):
                raise Refusal("Sign in on the site first, and set up one-time codes.", field="code")
            return None
        if not code:
            raise Refusal("Enter the code from your authenticator app.", field="code")
        if not device.verify_is_allowed()[0]:
            raise Refusal("Too many wrong codes. Wait a little, or ask a manager.", field="code")
        if device.verify_token("".join(code.split())):
            return device
    raise _wrong()


@transaction.atomic
def turn_on(user: User, key: str, code: str) -> TOTPDevice:
    revisions.lock(user)
    if device_of(user):
        raise Conflict("One-time codes are already on.")
    device = TOTPDevice.objects.create(user=user, name="app", key=key)
    if not device.verify_token("".join(code.split())):
        raise _wrong()
    audit.record(user, "user.codes-on", user, Message("One-time codes turned on"))
    return device


@transaction.atomic
def turn_off(user: User, *, by: User | None) -> None:
    if TOTPDevice.objects.filter(user=user).delete()[0]:
        audit.record(by, "user.codes-off", user, Message("One-time codes turned off"))


def _wrong() -> Refusal:
    return Refusal("The code is wrong, or has been used. Wait for the next one.", field="code")
