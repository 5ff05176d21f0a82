"""One-time codes from an authenticator app, as a second step of signing in."""

from django.conf import settings
from django.db import transaction
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice

from core.activity import audit
from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User

PASSED_DEVICE_KEY = "code_device"
"""The session holds under this key the id of the device whose code was entered."""


def is_required(user: User) -> bool:
    """Return whether the user's role must use one-time codes."""
    return user.role in settings.CODE_ROLES


def device_of(user: User) -> TOTPDevice | None:
    """Return the user's authenticator app, if they have set one up."""
    return TOTPDevice.objects.filter(user=user).first()


def pending_page(request: HttpRequest) -> str | None:
    """Return the name of the page that a signed-in user must go through first, if any."""
    if not isinstance(request.user, User):
        return None
    if device := device_of(request.user):
        has_passed = request.session.get(PASSED_DEVICE_KEY) == device.pk
        return None if has_passed else "sign-in-code"
    return "account-code" if is_required(request.user) else None


def check(user: User, code: str) -> TOTPDevice | None:
    """Verify the code and return its device, or None for a user who needs no code.

    Each code works once, and each wrong one doubles the wait before the next try.
    """
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user).first()
        if device is None:
            if is_required(user):
                raise Refusal("Sign in on the site first, and set up one-time codes.", field="code")
            return None
        if not code:
            raise Refusal("Enter the code from your authenticator app.", field="code")
        may_try, _ = device.verify_is_allowed()
        if not may_try:
            raise Refusal("Too many wrong codes. Wait a little, or ask a manager.", field="code")
        if device.verify_token("".join(code.split())):
            return device
    # Raised outside the transaction, so that the count of wrong codes is kept.
    raise _wrong_code_error()


@transaction.atomic
def turn_on(user: User, key: str, code: str) -> TOTPDevice:
    """Store the secret key of the user's app, once a code from it proves that it is set up."""
    revisions.lock(user)
    if device_of(user):
        raise Conflict("One-time codes are already on.")
    device = TOTPDevice.objects.create(user=user, name="app", key=key)
    if not device.verify_token("".join(code.split())):
        raise _wrong_code_error()
    audit.record(user, "user.codes-on", user, Message("One-time codes turned on"))
    return device


@transaction.atomic
def turn_off(user: User, *, by: User | None) -> None:
    """Forget the user's authenticator app, if there is one."""
    deleted_count, _ = TOTPDevice.objects.filter(user=user).delete()
    if deleted_count:
        audit.record(by, "user.codes-off", user, Message("One-time codes turned off"))


def _wrong_code_error() -> Refusal:
    return Refusal("The code is wrong, or has been used. Wait for the next one.", field="code")
