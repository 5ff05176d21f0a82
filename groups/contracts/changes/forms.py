"""The forms that change a contract's members."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.web.forms import DateField, note_field
from groups.contracts.changes import typed_details
from groups.models import Contract
from groups.quotes.forms.quotes import FileForm, MemberForm
from underwriting.reason_labels import REASONS

REVIEW_REASONS = ("job-change", "new-rider", "reinstatement")


class EffectiveForm(forms.Form):
    effective = DateField(
        label=_("Effective from"),
        help_text=_("The first day of the new state. It may be in the past."),
    )


class ListForm(FileForm):
    effective = EffectiveForm.base_fields["effective"]
    holds = forms.ChoiceField(
        label=_("The file holds"),
        choices=[
            ("everyone", _("Everyone: whoever is not in it leaves")),
            ("changes", _("Only joiners, leavers and changed people")),
        ],
        required=False,
    )
    general_rise = forms.BooleanField(
        label=_("The employer declares a general rise for the whole group"), required=False
    )


class NotedForm(EffectiveForm):
    note = note_field(_("Reason"))


class ReversalForm(forms.Form):
    note = note_field(_("Reason"))


class PersonForm(EffectiveForm, MemberForm):
    """A joiner's details, or a member's as they are edited."""

    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["left"], self.fields["seen"]
        is_yearly = contract.salary_period == "yearly"
        self.fields["salary"].label = _("Yearly income") if is_yearly else _("Monthly salary")
        if not typed_details.takes_own_sums(contract):
            del self.fields["sum_insured"]
        if categories := typed_details.categories(contract):
            self.fields["category"] = self._category_field(categories)
        self.order_fields(["effective"])
        self._ticks: dict[str, str] = {}
        """The name of each backdating tick, by the name of its detail's field."""

    def effective_day(self) -> date | None:
        """Return the date that was sent, if it is one, before the whole form is checked."""
        try:
            return self.fields["effective"].clean(self.data.get("effective"))
        except ValidationError:
            return None

    def offer_backdating(self, on_the_day: dict[str, Any]) -> None:
        """Add a tick for each detail that was otherwise on the effective day, and is not edited.

        The form shows the member as they are today. Such a detail therefore looks unchanged, and
        without its tick it would stay as it was on that day.
        """
        for key, old in on_the_day.items():
            if key not in self.fields:
                continue
            new = self.initial[key]
            is_edited = self.fields[key].has_changed(new, self[key].data)
            if is_edited or (old or None) == (new or None):
                continue
            label = _("It was “%(old)s” on that day. Make it “%(new)s” from then") % {
                "old": self._in_words(key, old),
                "new": self._in_words(key, new),
            }
            self._ticks[key] = f"backdate_{key}"
            self.fields[self._ticks[key]] = forms.BooleanField(label=label, required=False)

    def details(self) -> dict[str, Any]:
        """Return all the person's details that the form has."""
        data = self.cleaned_data
        return {key: data[key] for key in typed_details.FIELDS if key in data}

    def edited_details(self) -> dict[str, Any]:
        """Return the details that were edited, or ticked to be backdated."""
        return {
            key: value
            for key, value in self.details().items()
            if (value or None) != (self.initial[key] or None) or self._is_backdated(key)
        }

    def fields_with_ticks(self) -> Iterator[tuple[forms.BoundField, forms.BoundField | None]]:
        """Yield each field with its backdating tick, if it has one."""
        for field in self.visible_fields():
            if field.name in self._ticks:
                yield field, self[self._ticks[field.name]]
            elif field.name not in self._ticks.values():
                yield field, None

    def _is_backdated(self, key: str) -> bool:
        return key in self._ticks and self.cleaned_data[self._ticks[key]]

    def _in_words(self, key: str, value: Any) -> str:
        """Return a detail's value as its field shows it."""
        field = self.fields[key]
        if isinstance(field, forms.BooleanField):
            return localize(value is not False)
        if not value:
            return "—"
        choices = dict(getattr(field, "choices", ()))
        return str(choices[value]) if value in choices else localize(value)

    def _category_field(self, categories: list[str]) -> forms.ChoiceField:
        """Offer the plan's categories, and the member's own if it is none of them."""
        names = dict.fromkeys(filter(None, [*categories, self.initial.get("category")]))
        choices = [("", _("None: the plan's general terms")), *((name, name) for name in names)]
        return forms.ChoiceField(label=_("Category"), choices=choices, required=False)


class ReviewForm(EffectiveForm):
    reason = forms.ChoiceField(
        label=_("Reason"),
        choices=lambda: [(code, localize(REASONS[code])) for code in REVIEW_REASONS],
    )
