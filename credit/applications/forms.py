"""The portal's forms."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField, MinorUnitsField, NumberField, choices, note_field
from credit import labels
from credit.applications.typed_loans import Application
from credit.models import Programme
from credit.registers.reading.own_schedules import read_pasted

BORROWERS = 3
_SEXES = [("", "—"), ("male", _("Male")), ("female", _("Female"))]


class TermsForm(forms.Form):
    """A loan's terms, but for its start."""

    amount = MinorUnitsField(label=_("Loan amount"), required=True)
    rate = NumberField(label=_("Interest, % a year"), percent=True, required=True)
    months = forms.IntegerField(label=_("Term, months"), min_value=1, max_value=600)
    repayment = forms.ChoiceField(label=_("Repayment"), choices=choices(labels.REPAYMENTS))
    payment_day = forms.IntegerField(
        label=_("Payment day"), min_value=1, max_value=31, required=False
    )
    interest_only = forms.IntegerField(
        label=_("Months of interest only"), min_value=0, max_value=600, required=False
    )
    schedule = note_field(
        _("The bank's own schedule"),
        max_length=40_000,
        help_text=_("Paste two columns from a spreadsheet: each date, and what is owed after it."),
    )

    def terms(self, currency: str, today: date) -> dict[str, Any]:
        data = self.cleaned_data
        values = {key: data[key] for key in TermsForm.base_fields}
        own = data["repayment"] == "own" and data["schedule"]
        values["schedule"] = read_pasted(own, currency=currency, today=today) if own else None
        return {**values, "interest_only": data["interest_only"] or 0}


class LoanForm(TermsForm):
    programme = forms.ModelChoiceField(
        Programme.objects.none(), label=_("Programme"), empty_label=None
    )
    number = forms.CharField(label=_("Loan number"), max_length=60, required=False)
    start = DateField(label=_("Start date"))
    finance_premium = forms.BooleanField(label=_("Add the premium to the loan"), required=False)
    consent = forms.BooleanField(
        label=_("Each borrower has signed the consent to insurance and to the use of their data"),
        required=False,
    )

    def __init__(self, data: Any, *, programmes: QuerySet[Programme], today: date) -> None:
        super().__init__(data, initial={"start": today})
        self.fields["programme"].queryset = programmes  # type: ignore[attr-defined]
        self.fields["programme"].label_from_instance = lambda p: f"{p} · {p.account.currency}"  # type: ignore[attr-defined]
        self.fields["number"].widget.attrs["autofocus"] = True
        for n in range(BORROWERS):
            self.fields |= {f"{key}_{n}": field for key, field in _borrower_fields().items()}

    def borrowers(self) -> list[dict[str, Any]]:
        """Each one's bound fields, and whether anything is typed in them."""
        return [
            {
                **{key: self[f"{key}_{n}"] for key in _borrower_fields()},
                "is_used": n in self._used(),
            }
            for n in range(BORROWERS)
        ]

    def field_for(self, key: str) -> str:
        if key.startswith("borrowers."):
            _name, place, field = key.split(".")
            return f"{field}_{self._used()[int(place)]}"
        return key

    def application(self, today: date) -> Application:
        data = self.cleaned_data
        return Application(
            **self.terms(data["programme"].account.currency, today),
            **{key: data[key] for key in ("number", "start", "finance_premium")},
            borrowers=[
                {key: data[f"{key}_{n}"] for key in _borrower_fields()} for n in self._used()
            ],
        )

    def _used(self) -> list[int]:
        typed = (
            any(self.data.get(f"{k}_{n}") for k in _borrower_fields()) for n in range(BORROWERS)
        )
        return [n for n, is_typed in enumerate(typed) if is_typed or n == 0]


def _borrower_fields() -> dict[str, forms.Field]:
    return {
        "name": forms.CharField(label=_("Full name"), max_length=200, required=False),
        "tax_number": forms.CharField(label=_("Tax number"), max_length=50, required=False),
        "birth_date": DateField(label=_("Birth date"), required=False),
        "sex": forms.ChoiceField(label=_("Sex"), choices=_SEXES, required=False),
        "share": NumberField(label=_("Share of the loan, %"), percent=True),
        "beneficiary": forms.CharField(
            label=_("Second beneficiary"), max_length=200, required=False
        ),
        "declared": forms.BooleanField(
            label=_("Has signed the health declaration"), required=False
        ),
    }
