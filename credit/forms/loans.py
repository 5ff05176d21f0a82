"""The portal's forms."""

from datetime import date
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.forms import DayField, FigureField, MinorField, choices, note_field, revision_field
from core.language import say
from credit import wording
from credit.applications import Application
from credit.models import Certificate, Loan, Programme, Report
from credit.reading.own_schedules import pasted
from pricing.engine.basis import DEATH

BORROWERS = 3
_SEXES = [("", "—"), ("male", _("Male")), ("female", _("Female"))]


class TermsForm(forms.Form):
    """A loan's terms, but for its start."""

    amount = MinorField(label=_("Loan amount"), required=True)
    rate = FigureField(label=_("Interest, % a year"), percent=True, required=True)
    months = forms.IntegerField(label=_("Term, months"), min_value=1, max_value=600)
    repayment = forms.ChoiceField(label=_("Repayment"), choices=choices(wording.REPAYMENTS))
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
        values["schedule"] = pasted(own, currency=currency, today=today) if own else None
        return {**values, "interest_only": data["interest_only"] or 0}


class LoanForm(TermsForm):
    programme = forms.ModelChoiceField(
        Programme.objects.none(), label=_("Programme"), empty_label=None
    )
    number = forms.CharField(label=_("Loan number"), max_length=60, required=False)
    start = DayField(label=_("Start date"))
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
        "birth_date": DayField(label=_("Birth date"), required=False),
        "sex": forms.ChoiceField(label=_("Sex"), choices=_SEXES, required=False),
        "share": FigureField(label=_("Share of the loan, %"), percent=True),
        "beneficiary": forms.CharField(
            label=_("Second beneficiary"), max_length=200, required=False
        ),
        "declared": forms.BooleanField(
            label=_("Has signed the health declaration"), required=False
        ),
    }


class ChangeForm(forms.Form):
    """`shown` stands for the figures that the user saw, so that no others are confirmed."""

    on = DayField(label=_("Date"))
    seen = revision_field()
    shown = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, *, loan: Loan, today: date) -> None:
        super().__init__(data, initial={"on": today, "seen": loan.revision})
        self.loan = loan

    def arguments(self, today: date) -> dict[str, Any]:
        return {key: value for key, value in self.cleaned_data.items() if key != "shown"}


class PartRepaymentForm(ChangeForm):
    balance = MinorField(
        label=_("Debt left"), required=True, help_text=_("After all of that day's payments.")
    )


class CancelForm(ChangeForm):
    def __init__(self, data: Any, *, loan: Loan, today: date) -> None:
        super().__init__(data, loan=loan, today=today)
        self.fields["on"].label = _("The day that the borrower asked")
        if len(names := _names(loan)) > 1:
            self.fields["borrower"] = _borrower_choice([("", _("All")), *names], required=False)


class RestructuringForm(ChangeForm, TermsForm):
    declared = forms.BooleanField(
        label=_("A new health declaration is signed"),
        required=False,
        help_text=_("Needed if the debt grows, or the loan ends later."),
    )
    field_order = ["on"]

    def arguments(self, today: date) -> dict[str, Any]:
        terms = self.terms(self.loan.programme.account.currency, today)
        return {**{k: self.cleaned_data[k] for k in ("on", "seen", "declared")}, "terms": terms}


class FactsForm(forms.Form):
    cause = forms.ChoiceField(label=_("Cause"), choices=Report.Cause.choices)
    debt = MinorField(
        label=_("The debt on that day"), help_text=_("Left empty: as the loan's schedule has it.")
    )


class CorrectionForm(FactsForm):
    seen = revision_field()


class ClaimForm(FactsForm):
    event_on = DayField(label=_("Date of the event"))
    note = note_field(_("What happened"))

    def __init__(self, data: Any, *, loan: Loan) -> None:
        super().__init__(data, initial={"cause": Report.Cause.UNKNOWN})
        held = loan.certificates.filter(status__in=Certificate.COVERING)
        covers = dict.fromkeys([DEATH, *(c for each in held for c in each.version.terms.covers)])
        self.fields["borrower"] = _borrower_choice(_names(loan))
        self.fields["cover"] = forms.ChoiceField(
            label=_("Cover"), choices=[(code, say(wording.cover_name(code))) for code in covers]
        )
        self.order_fields(["borrower", "cover", "event_on"])


class PaperForm(forms.Form):
    file = forms.FileField(label=_("Document"), help_text=_("Up to 25 MB."))


class RegisterForm(forms.Form):
    programme = forms.ModelChoiceField(
        Programme.objects.none(), label=_("Programme"), empty_label=None
    )
    file = forms.FileField(
        label=_("Register"),
        allow_empty_file=True,
        help_text=_("Just as your system saves it: XLSX, XLS, ODS or CSV, up to 200 MB."),
    )
    as_of = DayField(label=_("Balances are as of"))
    is_complete = forms.BooleanField(
        label=_("It lists every running loan, so flag any that is missing"),
        required=False,
        initial=True,
    )
    schedules = forms.FileField(label=_("A file of schedules"), required=False)
    schedules_sheet = forms.CharField(
        label=_("Or the name of their sheet"), required=False, max_length=100
    )

    def __init__(self, *args: Any, programmes: QuerySet[Programme], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["programme"].queryset = programmes  # type: ignore[attr-defined]


def _names(loan: Loan) -> list[tuple[Any, Any]]:
    return list({each.borrower: each.holder for each in loan.certificates.all()}.items())


def _borrower_choice(names: list[tuple[Any, Any]], **kwargs: Any) -> forms.Field:
    return forms.TypedChoiceField(
        label=_("Borrower"), choices=names, coerce=int, empty_value=None, **kwargs
    )
