"""A bank's users: finding them, adding them, and putting them in their bank."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from core.activity import audit
from core.auth import accounts
from core.auth.access import PARTNERS
from core.messages import Conflict, Message, Refusal
from core.models import Role, User
from credit.models import Bank, Membership


def users_of(bank: Bank) -> QuerySet[User]:
    """Return the bank's people, without the user that its tokens act as."""
    people = User.objects.filter(membership__bank=bank, role__in=PARTNERS)
    return people.exclude(pk=bank.system_id or 0)


def back_office_of(bank: Bank) -> QuerySet[User]:
    """Return the people in the bank's back office."""
    return users_of(bank).filter(role=Role.BACK_OFFICE)


def unattached() -> QuerySet[User]:
    """Return the partners who belong to no bank yet."""
    return User.objects.filter(role__in=PARTNERS, membership=None)


@transaction.atomic
def add_user(bank: Bank, values: Mapping[str, Any], *, by: User | None) -> tuple[User, str]:
    """Create a user of the bank, and return them with their first password."""
    user, password = accounts.create_user(values, by=by)
    attach(bank, user, by=by)
    return user, password


@transaction.atomic
def attach(bank: Bank, user: User, *, by: User | None) -> None:
    """Put a user in a bank. This is for good, since their jobs and notices hold its data."""
    if user.role not in PARTNERS:
        raise Refusal("A bank's user is a loan officer or in its back office.", field="role")
    membership, _ = Membership.objects.get_or_create(user=user, defaults={"bank": bank})
    if membership.bank != bank:
        raise Conflict("This user belongs to another bank.")
    audit.record(by, "bank.user-added", bank, Message("User %(name)s added", name=user.username))
