"""The form for a new loan. Its terms are also those of a restructuring."""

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

BORROWERS_ON_FORM = 3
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
        """Return the terms as an `Application` names them, with a pasted schedule read."""
        data = self.cleaned_data
        terms = {key: data[key] for key in TermsForm.base_fields}
        terms["interest_only"] = data["interest_only"] or 0
        terms["schedule"] = None
        if data["repayment"] == "own" and data["schedule"]:
            terms["schedule"] = read_pasted(data["schedule"], currency=currency, today=today)
        return terms


class LoanForm(TermsForm):
    """A loan and its borrowers, whose fields are numbered from 0: `name_0`, `name_1`."""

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
        self.fields["programme"].label_from_instance = _programme_label  # type: ignore[attr-defined]
        self.fields["number"].widget.attrs["autofocus"] = True
        for slot in range(BORROWERS_ON_FORM):
            self.fields |= {f"{key}_{slot}": field for key, field in _borrower_fields().items()}

    def borrowers(self) -> list[dict[str, Any]]:
        """Return each borrower's bound fields, and whether anything is typed in them."""
        used = self._used_slots()
        borrowers = []
        for slot in range(BORROWERS_ON_FORM):
            fields = {key: self[f"{key}_{slot}"] for key in _borrower_fields()}
            borrowers.append({**fields, "is_used": slot in used})
        return borrowers

    def field_for(self, key: str) -> str:
        """Return the field that shows a refusal's key, such as `sex_2` for `borrowers.1.sex`."""
        if key.startswith("borrowers."):
            _name, place, field = key.split(".")
            return f"{field}_{self._used_slots()[int(place)]}"
        return key

    def application(self, today: date) -> Application:
        data = self.cleaned_data
        borrowers = [
            {key: data[f"{key}_{slot}"] for key in _borrower_fields()}
            for slot in self._used_slots()
        ]
        return Application(
            number=data["number"],
            start=data["start"],
            finance_premium=data["finance_premium"],
            borrowers=borrowers,
            **self.terms(data["programme"].account.currency, today),
        )

    def _used_slots(self) -> list[int]:
        """Return the first borrower's slot, and each other in which something is typed."""
        return [
            slot
            for slot in range(BORROWERS_ON_FORM)
            if slot == 0 or any(self.data.get(f"{key}_{slot}") for key in _borrower_fields())
        ]


def _programme_label(programme: Programme) -> str:
    return f"{programme} · {programme.account.currency}"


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
