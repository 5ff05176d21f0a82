from datetime import date
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from core.language import localize
from core.web.forms import DateField, MinorUnitsField, note_field
from groups.contracts.changes import typed_details
from groups.models import Contract, Insured
from groups.quotes.forms.quotes import FileForm, MemberForm
from pricing.engine.group.tariff import cover_name
from pricing.reasons import REASONS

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
    def __init__(self, *args: Any, contract: Contract, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["left"], self.fields["seen"]
        yearly = contract.salary_period == "yearly"
        self.fields["salary"].label = _("Yearly income") if yearly else _("Monthly salary")
        if not typed_details.takes_own_sums(contract):
            del self.fields["sum_insured"]
        if categories := typed_details.categories(contract):
            self.fields["category"] = self._category_field(categories)
        self.order_fields(["effective"])

    def effective_day(self) -> date | None:
        """Return the date that was sent, if it is one, before the whole form is checked."""
        try:
            return self.fields["effective"].clean(self.data.get("effective"))
        except ValidationError:
            return None

    def offer_backdating(self, shown: dict[str, Any], on_the_day: dict[str, Any]) -> None:
        """Add a tick for each detail that the form shows as it is now, and was otherwise then."""
        for key, then in on_the_day.items():
            if key in self.fields and (then or None) != (shown[key] or None):
                label = _("%(detail)s was “%(then)s” on that day. Apply the value above from then")
                self.fields[f"backdate_{key}"] = forms.BooleanField(
                    label=label % {"detail": self.fields[key].label, "then": localize(then or "—")},
                    required=False,
                )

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


class ClaimForm(forms.Form):
    cover = forms.ChoiceField(label=_("Cover"))
    event_on = DateField(label=_("Date of the event"))
    reported_on = DateField(label=_("Reported on"))
    amount = MinorUnitsField(
        label=_("Amount claimed"),
        help_text=_("Left empty, all that is left of the sum insured is reserved."),
    )
    note = note_field(
        _("Note"), help_text=_("Only the claims and underwriter roles can read this.")
    )

    def __init__(self, *args: Any, insured: Insured, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        contract = insured.contract
        codes = dict.fromkeys(
            [*contract.figures.covers, *(c for p in insured.periods.all() for c in p.covers)]
        )
        choices = [(code, localize(cover_name(contract.basis.rules, code))) for code in codes]
        self.fields["cover"].choices = choices  # type: ignore[attr-defined]


class BatchForm(forms.Form):
    on = DateField(label=_("Covered on"))
    language = forms.ChoiceField(
        label=_("Language"), choices=[("uk", "Українська"), ("en", "English")]
    )
