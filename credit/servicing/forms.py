"""The forms that repay, restructure or cancel a loan."""

from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField, MinorUnitsField, revision_field
from credit.applications.forms import TermsForm
from credit.loans.forms import borrower_choices, borrower_field
from credit.models import Loan


class ChangeForm(forms.Form):
    """The day of a change.

    `shown` is a fingerprint of the figures that the user saw, so that no others are confirmed.
    """

    on = DateField(label=_("Date"))
    seen = revision_field()
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, *, loan: Loan, today: date) -> None:
        super().__init__(data, initial={"on": today, "seen": loan.revision})
        self.loan = loan

    def arguments(self, today: date) -> dict[str, Any]:
        """Return the keyword arguments of the function that makes the change."""
        return {key: value for key, value in self.cleaned_data.items() if key != "shown"}


class PartRepaymentForm(ChangeForm):
    balance = MinorUnitsField(
        label=_("Debt left"), required=True, help_text=_("After all of that day's payments.")
    )


class CancelForm(ChangeForm):
    def __init__(self, data: Any, *, loan: Loan, today: date) -> None:
        super().__init__(data, loan=loan, today=today)
        self.fields["on"].label = _("The day that the borrower asked")
        borrowers = borrower_choices(loan)
        if len(borrowers) > 1:
            self.fields["borrower"] = borrower_field([("", _("All")), *borrowers], required=False)


class RestructuringForm(ChangeForm, TermsForm):
    declared = forms.BooleanField(
        label=_("A new health declaration is signed"),
        required=False,
        help_text=_("Needed if the debt grows, or the loan ends later."),
    )
    field_order = ["on"]

    def arguments(self, today: date) -> dict[str, Any]:
        arguments = {key: self.cleaned_data[key] for key in ("on", "seen", "declared")}
        arguments["terms"] = self.terms(self.loan.programme.account.currency, today)
        return arguments
