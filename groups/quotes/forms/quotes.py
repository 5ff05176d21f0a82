"""The forms of a quote, its list and its members."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.models import Role, User
from core.web.forms import AmountField, ButtonForm, DateInput, revision_field
from groups.census.lives import HeadCount
from groups.models import Member
from groups.quotes import member_edits
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.parsing import EARLIEST_START, LATEST_START
from pricing.models import Edition

AGE_BANDS = [(16, 19), *((age, age + 4) for age in range(20, 75, 5)), (75, 80)]


def _bases() -> list[tuple[str, str]]:
    return [
        (edition.code, f"{edition.code}, {edition.manual.currency}")
        for edition in Edition.all_current("groups")
    ]


class DetailsForm(forms.Form):
    start = forms.DateField(label=_("Cover starts"), widget=DateInput())
    staff = forms.IntegerField(
        label=_("Eligible staff"),
        required=False,
        min_value=1,
        max_value=10_000_000,
        help_text=_("Left empty, participation is not tested."),
    )
    broker = forms.CharField(label=_("Broker"), required=False, max_length=200)

    def clean_start(self) -> Any:
        if not EARLIEST_START <= self.cleaned_data["start"] <= LATEST_START:
            raise forms.ValidationError(_("Check the year."))
        return self.cleaned_data["start"]


class NewQuoteForm(DetailsForm):
    employer = forms.CharField(
        label=_("Employer"),
        max_length=200,
        widget=forms.TextInput({"list": "employers", "autocomplete": "off", "autofocus": True}),
        help_text=_("Choose one, or type a new name."),
    )

    basis = forms.ChoiceField(label=_("Tariff basis"), required=False, choices=_bases)

    @property
    def details(self) -> dict[str, Any]:
        chosen = {"basis": self.cleaned_data["basis"] or DEFAULT_BASIS}
        return {**chosen, **{key: self.cleaned_data[key] for key in ("staff", "broker")}}


class FileForm(forms.Form):
    file = forms.FileField(
        label=_("Staff list"),
        allow_empty_file=True,
        help_text=_("Just as the employer sent it: XLSX, XLS, ODS or CSV, up to 200 MB."),
    )


class ListQuoteForm(NewQuoteForm, FileForm):
    field_order = ["employer", "file"]


class HeadCountsForm(forms.Form):
    mean_salary = AmountField(
        label=_("Mean monthly salary"), help_text=_("Needed only for sums based on salary.")
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for first, last in AGE_BANDS:
            for sex, word in (("men", _("Men")), ("women", _("Women"))):
                label = f"{word}, {first}–{last}"
                self.fields[f"{sex}_{first}"] = forms.IntegerField(
                    label=label,
                    required=False,
                    min_value=0,
                    widget=forms.NumberInput({"aria-label": label, "class": "num"}),
                )

    def grid(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (f"{first}–{last}", [self[f"men_{first}"], self[f"women_{first}"]])
            for first, last in AGE_BANDS
        ]

    @property
    def bands(self) -> list[HeadCount]:
        data = self.cleaned_data
        return [
            HeadCount(
                from_age=first,
                to_age=last,
                men=data[f"men_{first}"] or 0,
                women=data[f"women_{first}"] or 0,
            )
            for first, last in AGE_BANDS
        ]


class CountsQuoteForm(NewQuoteForm, HeadCountsForm):
    pass


class EditCountsForm(HeadCountsForm):
    seen = revision_field()


class EditDetailsForm(DetailsForm):
    owner = forms.ModelChoiceField(
        User.objects.filter(role=Role.SALES, is_active=True),
        label=_("Sales owner"),
        empty_label=None,
    )
    conditions = forms.CharField(
        label=_("Special conditions"),
        required=False,
        max_length=2000,
        widget=forms.Textarea({"rows": 4}),
        help_text=_("Printed in the offer."),
    )
    seen = revision_field()


class ActionForm(ButtonForm):
    option = forms.IntegerField(required=False)


class MemberForm(forms.Form):
    salary = AmountField(label=_("Salary"))
    sum_insured = AmountField(label=_("Sum insured"))
    seen = revision_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        plain = [name for name in member_edits.FIELDS if name not in member_edits.AMOUNTS]
        days: dict[str, Any] = {name: DateInput() for name in ("birth_date", "joined", "left")}
        self.fields.update(forms.fields_for_model(Member, plain, widgets=days))
        self.fields["age"].help_text = _("Used only when there is no birth date.")
        self.fields["risk_group"].help_text = _(
            "Left empty, the job's, the category's or the employer's."
        )
        self.order_fields(member_edits.FIELDS)
