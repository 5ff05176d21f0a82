"""Users and their passwords."""

import secrets
import textwrap
from collections.abc import Mapping
from typing import Any

from axes.utils import reset as unlock
from django.db import transaction
from knox.models import AuthToken

from core.activity import audit
from core.auth import otp
from core.db import revisions
from core.messages import Message, Refusal
from core.models import Role, User

_UNAMBIGUOUS_CHARACTERS = "abcdefghjkmnpqrstuvwxyz23456789"


def new_password() -> str:
    """Return a random password that is easy to copy by hand, such as `k7mp-x2ha-9rwe-tb4c`."""
    characters = "".join(secrets.choice(_UNAMBIGUOUS_CHARACTERS) for _ in range(16))
    return "-".join(textwrap.wrap(characters, 4))


def create_user(values: Mapping[str, Any], *, by: User | None) -> tuple[User, str]:
    """Create a user, and return them with a generated password that is shown once."""
    user = User()
    password = new_password()
    _check_username_is_free(user, values)
    user.set_password(password)
    return revisions.save(user, values, by=by), password


def change_user(user: User, values: Mapping[str, Any], *, by: User, seen: int) -> User:
    """Edit a user. A manager cannot take away their own access."""
    _check_username_is_free(user, values)
    stays_manager = values.get("role", user.role) == Role.MANAGER and values.get("is_active", True)
    if user == by and not stays_manager:
        raise Refusal("You cannot take away your own access. Ask another manager.", field="role")
    return revisions.save(user, values, by=by, seen=seen)


@transaction.atomic
def reset_password(user: User, *, by: User | None) -> str:
    """Give the user a generated password, and return it.

    It also turns off their one-time codes, as the way back in for someone who has lost their phone.
    """
    password = new_password()
    replace_password(user, password, by=by)
    otp.turn_off(user, by=by)
    return password


@transaction.atomic
def replace_password(user: User, password: str, *, by: User | None) -> None:
    """Set the password, end the user's sessions and tokens, and lift any lock-out."""
    revisions.check_revision(user)
    user.set_password(password)
    user.save()
    AuthToken.objects.filter(user=user).delete()
    unlock(username=user.username)
    audit.record(by, "user.password-reset", user, Message("Password reset"))


def _check_username_is_free(user: User, values: Mapping[str, Any]) -> None:
    other_names = User.objects.exclude(pk=user.pk).values_list("username", flat=True)
    if values.get("username", user.username).casefold() in map(str.casefold, other_names):
        raise Refusal(
            "Another user has this username; letter case does not count.", field="username"
        )
