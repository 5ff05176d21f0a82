"""The forms of a case, its evidence and its decision, and of the grids and lists."""

from collections.abc import Container
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.models import Role, User
from core.web.forms import (
    DateField,
    MinorUnitsField,
    NumberField,
    RevisedForm,
    note_field,
    revision_field,
)
from pricing.engine.basis import DEATH, Basis
from pricing.engine.covers import Loading, StoredLoadings
from underwriting import cases
from underwriting.models import Case, Decision, Evidence, GridRow, Listed, Need

VITALS = {
    "height": (_("Height, cm"), 100, 250),
    "weight": (_("Weight, kg"), 25, 400),
    "systolic": (_("Systolic pressure"), 50, 300),
    "diastolic": (_("Diastolic pressure"), 30, 200),
    "pulse": (_("Pulse"), 25, 250),
}
"""Each measurement's label, and the least and the most that are believed."""
_OTHER_ROLES_READ_THIS = _("Other roles can read this: write nothing about the person's health.")


def listed_in_use(kind: Listed.Kind) -> QuerySet[Listed]:
    """Return the minor conditions, or the high-risk regions, that can be chosen."""
    return Listed.objects.filter(kind=kind, is_used=True)


class FactsForm(forms.Form):
    yearly_income = MinorUnitsField(label=_("Yearly income"))
    disposable_income = MinorUnitsField(label=_("Yearly disposable income"))
    yearly_premium = MinorUnitsField(label=_("Yearly premium"))
    waiver_years = forms.IntegerField(
        label=_("Years of premiums waived on death"), min_value=0, max_value=100, initial=0
    )
    partner_share = MinorUnitsField(label=_("Value of the partner's share"))
    beneficiary = forms.ChoiceField(label=_("Beneficiary"), choices=Case.Beneficiary.choices)
    region = forms.ModelChoiceField(
        listed_in_use(Listed.Kind.REGION),
        label=_("An address in a high-risk region"),
        required=False,
        empty_label=_("No"),
    )
    returns_premiums = forms.BooleanField(
        label=_("The programme returns its premiums or reserve"), required=False
    )


class CaseForm(FactsForm):
    owner = forms.ModelChoiceField(
        User.objects.filter(role=Role.UNDERWRITER, is_active=True),
        label=_("Underwriter"),
        required=False,
    )
    seen = revision_field()


class NewCaseForm(FactsForm):
    purpose = forms.ChoiceField(
        label=_("Purpose"), choices=[(purpose.value, purpose.label) for purpose in cases.ALONE]
    )
    name = forms.CharField(label=_("Full name"), max_length=200)
    birth_date = DateField(label=_("Birth date"))
    tax_number = forms.CharField(label=_("Tax number"), max_length=50, required=False)
    context = forms.CharField(
        label=_("Company or application number"), max_length=200, required=False
    )
    starts_on = DateField(label=_("Cover starts"))
    years = forms.IntegerField(label=_("Term, years"), min_value=1, max_value=80, initial=1)

    def __init__(self, data: Any, *, basis: Basis, **kwargs: Any) -> None:
        super().__init__(data, **kwargs)
        self.codes = list(basis.covers)
        for code, cover in basis.covers.items():
            self.fields[f"sum_{code}"] = MinorUnitsField(label=localize(cover.name))
        choices = [("", _("As the purpose has it")), *Case.Beneficiary.choices]
        self.fields["beneficiary"] = forms.ChoiceField(
            label=_("Beneficiary"), choices=choices, required=False
        )

    def sections(self) -> list[tuple[Any, list[forms.BoundField]]]:
        person = ("purpose", "name", "birth_date", "tax_number", "context", "starts_on", "years")
        groups = (
            (_("Person"), person),
            (_("Sums insured"), [f"sum_{code}" for code in self.codes]),
            (_("Finances"), FactsForm.base_fields),
        )
        return [(title, [self[name] for name in names]) for title, names in groups]

    @property
    def sums(self) -> dict[str, int]:
        return {code: self.cleaned_data[f"sum_{code}"] or 0 for code in self.codes}

    @property
    def facts(self) -> dict[str, Any]:
        return {key: self.cleaned_data[key] for key in cases.FACTS if self.cleaned_data[key] != ""}


class QuestionnaireForm(forms.Form):
    conditions = forms.ModelMultipleChoiceField(
        listed_in_use(Listed.Kind.CONDITION),
        label=_("Minor conditions"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )
    other_conditions = note_field(_("Other conditions"))
    family_history = note_field(
        _("Serious illness in the family"), help_text=_("Leave it empty if there is none.")
    )
    hazards = note_field(_("Hazardous work, sport or travel"))
    seen = revision_field()

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for key, (label, low, high) in VITALS.items():
            self.fields[key] = forms.IntegerField(label=label, min_value=low, max_value=high)

    def clean(self) -> None:
        if self.cleaned_data.get("diastolic", 0) >= self.cleaned_data.get("systolic", 1000):
            self.add_error("diastolic", _("The diastolic pressure must be below the systolic."))

    def vitals(self) -> list[forms.BoundField]:
        return [self[key] for key in VITALS]

    @property
    def answers(self) -> dict[str, Any]:
        answers = {key: value for key, value in self.cleaned_data.items() if key != "seen"}
        return {**answers, "conditions": [condition.pk for condition in answers["conditions"]]}


class EvidenceForm(forms.Form):
    need = forms.ChoiceField(label=_("Document or check"), choices=Need.choices)
    outcome = forms.ChoiceField(label=_("Outcome"), choices=[("", "—"), *Evidence.Outcome.choices])
    file = forms.FileField(label=_("Document"), required=False, allow_empty_file=True)
    note = note_field(_("Note"))
    seen = revision_field()


class NoteForm(forms.Form):
    text = note_field(_("Note"), required=True)


class LoadingsForm(forms.Form):
    """A row of fields for each cover, as `underwriting/loadings.html` shows them."""

    def add_covers(self, basis: Basis, covers: Container[str]) -> None:
        self.names = {code: localize(basis.covers[code].name) for code in basis.in_order(covers)}
        for code, name in self.names.items():
            self.fields[f"percent_{code}"] = NumberField()
            self.fields[f"per_mille_{code}"] = NumberField()
            self.fields[f"declined_{code}"] = forms.BooleanField(
                required=False, disabled=code == DEATH
            )
            for key, label in (
                ("percent", _("Loading, %")),
                ("per_mille", _("Loading, ‰")),
                ("declined", _("Decline")),
            ):
                self.fields[f"{key}_{code}"].widget.attrs["aria-label"] = f"{name}: {label}"

    def start_from(self, loadings: StoredLoadings) -> None:
        """Fill the fields with stored loadings."""
        for code, (percent, per_mille, declined) in loadings.items():
            self.initial[f"percent_{code}"] = Decimal(percent) or None
            self.initial[f"per_mille_{code}"] = Decimal(per_mille) or None
            self.initial[f"declined_{code}"] = declined

    def cover_rows(self) -> list[tuple[str, list[forms.BoundField]]]:
        return [
            (name, [self[f"{key}_{code}"] for key in Loading._fields])
            for code, name in self.names.items()
        ]

    @property
    def loadings(self) -> dict[str, Loading]:
        data = self.cleaned_data
        return {
            code: Loading.of(*(data[f"{key}_{code}"] for key in Loading._fields))
            for code in self.names
        }


class DecisionForm(LoadingsForm):
    outcome = forms.ChoiceField(label=_("Decision"), choices=Decision.Outcome.choices)
    effective_on = DateField(label=_("Effective from"))
    accepted = MinorUnitsField(
        label=_("Death sum"),
        help_text=_(
            "Left empty: all of it if you accept, and what is already in force if you do not."
        ),
    )
    postponed_to = DateField(label=_("If postponed, look again on"), required=False)
    accidents_only = forms.BooleanField(label=_("Offer cover for accidents only"), required=False)
    exclusion = note_field(
        _("Exclusion or restriction"),
        help_text=_("This is printed on the certificate, and other roles can read it."),
    )
    reason = note_field(_("Why"), required=True, help_text=_("Only underwriters can read this."))
    seen = revision_field()

    def __init__(self, data: Any, *, case: Case, earlier: Decision | None, today: date) -> None:
        """Start from the terms of the last decision on this cover, so that none is lost unseen."""
        super().__init__(
            data, initial={"seen": case.revision, "effective_on": case.nearest_day(today)}
        )
        self.add_covers(case.basis.rules, case.sums)
        if earlier and (earlier.loadings or earlier.exclusion):
            self.initial.update(outcome=Decision.Outcome.SPECIAL, exclusion=earlier.exclusion)
            self.start_from(earlier.loadings)

    @property
    def values(self) -> dict[str, Any]:
        data = self.cleaned_data
        return {**{key: data[key] for key in self.base_fields}, "loadings": self.loadings}


class ManagementForm(forms.Form):
    note = note_field(_("Note"), help_text=_OTHER_ROLES_READ_THIS)
    seen = revision_field()


class GridRowForm(RevisedForm):
    above = MinorUnitsField(label=_("Sum at risk above"), required=True)

    class Meta:
        model = GridRow
        fields = ["grid", "examination", "from_age", "above", "is_used"]


class ListedForm(RevisedForm):
    class Meta:
        model = Listed
        fields = ["kind", "name_uk", "name_en", "is_used"]
