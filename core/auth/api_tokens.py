"""A user's API tokens, and how long they last."""

from datetime import timedelta

from django.db import transaction
from knox.models import AuthToken

from core.activity import audit
from core.messages import Message
from core.models import User

TOKEN_LIFE = timedelta(days=90)


@transaction.atomic
def issue_token(user: User) -> tuple[AuthToken, str]:
    """Return a new API token and its secret, which is never stored."""
    audit.record(user, "user.token-issued", user, Message("API token issued"))
    return AuthToken.objects.create(user, expiry=TOKEN_LIFE)


@transaction.atomic
def revoke_token(token: AuthToken) -> None:
    """Delete an API token, and record that in the audit trail."""
    audit.record(token.user, "user.token-revoked", token.user, Message("API token revoked"))
    token.delete()
