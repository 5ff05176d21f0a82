"""The field that picks one of a loan's borrowers."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from credit.models import Loan


def borrower_choices(loan: Loan) -> list[tuple[Any, Any]]:
    """Return each borrower's place in the loan, with their name."""
    names = {certificate.borrower: certificate.holder for certificate in loan.certificates.all()}
    return list(names.items())


def borrower_field(choices: list[tuple[Any, Any]], *, required: bool = True) -> forms.Field:
    """Return a field whose value is a borrower's place in the loan."""
    return forms.TypedChoiceField(
        label=_("Borrower"), choices=choices, coerce=int, empty_value=None, required=required
    )
