"""A bank's own API tokens, which its back office makes, rotates and revokes."""

import secrets
from datetime import timedelta

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone
from knox.models import AuthToken

from core.activity import audit
from core.db import revisions
from core.messages import Conflict, Message
from core.models import Role, User
from credit.models import Bank, Membership

LIFETIME = timedelta(days=365)
ROTATION_OVERLAP = timedelta(hours=24)
MAX_TOKENS = 20


def for_bank(bank: Bank) -> QuerySet[AuthToken]:
    """Return the bank's tokens that have not expired, newest first."""
    live = AuthToken.objects.filter(user_id=bank.system_id or 0, expiry__gt=timezone.now())
    return live.order_by("-created")


@transaction.atomic
def issue(bank: Bank, *, by: User) -> tuple[AuthToken, str]:
    """Create a token, and return it with its secret, which is not stored."""
    revisions.lock(bank)
    if for_bank(bank).count() >= MAX_TOKENS:
        raise Conflict("A bank may have %(most)s tokens. Revoke one first.", most=MAX_TOKENS)
    if bank.system is None:
        _add_system_user(bank)
    audit.record(by, "bank.token-issued", bank, Message("API token issued"))
    return AuthToken.objects.create(bank.system, expiry=LIFETIME)


@transaction.atomic
def rotate(bank: Bank, token: AuthToken, *, by: User) -> tuple[AuthToken, str]:
    """Issue a new token. The old one works for a day more, so that systems can change over."""
    new_token, secret = issue(bank, by=by)
    token.expiry = min(token.expiry, timezone.now() + ROTATION_OVERLAP)
    token.save()
    return new_token, secret


@transaction.atomic
def revoke(bank: Bank, token: AuthToken, *, by: User) -> None:
    """Stop a token at once."""
    audit.record(by, "bank.token-revoked", bank, Message("API token revoked"))
    token.delete()


def _add_system_user(bank: Bank) -> None:
    """Create the user that the bank's tokens act as."""
    user = User(username=f"api-{secrets.token_hex(6)}", role=Role.BACK_OFFICE)
    user.name = f"{bank.name[:190]} (API)"
    user.set_unusable_password()
    user.save()
    Membership.objects.create(user=user, bank=bank)
    bank.system = user
    bank.save()
