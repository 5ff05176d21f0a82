from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from credit.models import Loan


def borrower_choices(loan: Loan) -> list[tuple[Any, Any]]:
    return list({each.borrower: each.holder for each in loan.certificates.all()}.items())


def borrower_field(names: list[tuple[Any, Any]], **kwargs: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label=_("Borrower"), choices=names, coerce=int, empty_value=None, **kwargs
    )
