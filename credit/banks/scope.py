"""The one place that confines a partner to their bank. Every page and route starts here.

A record of another bank is simply not found, just as one that does not exist.
"""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet

from core.auth.access import STAFF
from core.models import User
from credit.models import Bank, Certificate, Loan, Paper, Programme, Register, Report, Statement

_BANK_OF: dict[Any, str] = {
    Programme: "bank",
    Loan: "bank",
    Certificate: "loan__bank",
    Report: "certificate__loan__bank",
    Paper: "report__certificate__loan__bank",
    Register: "programme__bank",
    Statement: "programme__bank",
}


def bank_or_none(user: User) -> Bank | None:
    """Return a partner's bank. The insurer's staff have none."""
    return None if user.role in STAFF else Bank.objects.filter(members__user=user).first()


def has_any(user: User) -> bool:
    """Return whether the user may see any bank's records. A partner with no bank may not."""
    return user.role in STAFF or bank_or_none(user) is not None


def bank_of(user: User) -> Bank:
    """Return the user's bank, and deny access to a user who has none."""
    bank = bank_or_none(user)
    if bank is None:
        raise PermissionDenied
    return bank


def visible(model: Any, user: User) -> QuerySet[Any]:
    """Return the model's records that the user may see. The insurer's staff see every bank's."""
    records: QuerySet[Any] = model.objects.all()
    if user.role in STAFF:
        return records
    return records.filter(**{_BANK_OF[model]: bank_of(user)})
