from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.forms import DayField, MinorField, note_field
from core.language import say
from groups.forms.quotes import FileForm, MemberForm
from groups.models import Contract, Insured
from pricing.engine.tariff import cover_name
from pricing.reasons import REASONS

REVIEW_REASONS = ("job-change", "new-rider", "reinstatement")


class EffectiveForm(forms.Form):
    effective = DayField(
        label=_("Effective from"),
        help_text=_("The first day of the new state. It may be in the past."),
    )


class ListForm(FileForm):
    effective = EffectiveForm.base_fields["effective"]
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
        self.order_fields(["effective"])


class ReviewForm(EffectiveForm):
    reason = forms.ChoiceField(
        label=_("Reason"), choices=lambda: [(code, say(REASONS[code])) for code in REVIEW_REASONS]
    )


class ClaimForm(forms.Form):
    cover = forms.ChoiceField(label=_("Cover"))
    event_on = DayField(label=_("Date of the event"))
    reported_on = DayField(label=_("Reported on"))
    amount = MinorField(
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
        choices = [(code, say(cover_name(contract.basis.rules, code))) for code in codes]
        self.fields["cover"].choices = choices  # type: ignore[attr-defined]


class BatchForm(forms.Form):
    on = DayField(label=_("Covered on"))
    language = forms.ChoiceField(
        label=_("Language"), choices=[("uk", "Українська"), ("en", "English")]
    )
