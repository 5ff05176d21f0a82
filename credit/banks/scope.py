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
    return None if user.role in STAFF else Bank.objects.filter(members__user=user).first()


def has_any(user: User) -> bool:
    """A partner who is in no bank yet sees nothing."""
    return user.role in STAFF or bank_or_none(user) is not None


def bank_of(user: User) -> Bank:
    if (bank := bank_or_none(user)) is None:
        raise PermissionDenied
    return bank


def visible(model: Any, user: User) -> QuerySet[Any]:
    """The insurer's staff see every bank's."""
    records: QuerySet[Any] = model.objects.all()
    return records if user.role in STAFF else records.filter(**{_BANK_OF[model]: bank_of(user)})
