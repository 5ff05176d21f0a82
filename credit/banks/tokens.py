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

LIFE, OVERLAP, MOST = timedelta(days=365), timedelta(hours=24), 20


def for_bank(bank: Bank) -> QuerySet[AuthToken]:
    live = AuthToken.objects.filter(user_id=bank.system_id or 0, expiry__gt=timezone.now())
    return live.order_by("-created")


@transaction.atomic
def issue(bank: Bank, *, by: User) -> tuple[AuthToken, str]:
    revisions.lock(bank)
    if for_bank(bank).count() >= MOST:
        raise Conflict("A bank may have %(most)s tokens. Revoke one first.", most=MOST)
    if bank.system is None:
        user = User(username=f"api-{secrets.token_hex(6)}", role=Role.BACK_OFFICE)
        user.name = f"{bank.name[:190]} (API)"
        user.set_unusable_password()
        user.save()
        Membership.objects.create(user=user, bank=bank)
        bank.system = user
        bank.save()
    audit.record(by, "bank.token-issued", bank, Message("API token issued"))
    return AuthToken.objects.create(bank.system, expiry=LIFE)


@transaction.atomic
def rotate(bank: Bank, token: AuthToken, *, by: User) -> tuple[AuthToken, str]:
    """The old one works for a day more, so that the bank's systems can change over."""
    made = issue(bank, by=by)
    token.expiry = min(token.expiry, timezone.now() + OVERLAP)
    token.save()
    return made


@transaction.atomic
def revoke(bank: Bank, token: AuthToken, *, by: User) -> None:
    audit.record(by, "bank.token-revoked", bank, Message("API token revoked"))
    token.delete()
