"""The forms of a contract's own pages. Those that change its members are in `changes.forms`."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.web.forms import DateField, MinorUnitsField, note_field
from groups.models import Insured
from pricing.engine.covers import cover_name


class ClaimForm(forms.Form):
    """A new claim, on one of the contract's covers or on a stand-in that the member has held."""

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
        ever_held = [code for period in insured.periods.all() for code in period.covers]
        codes = dict.fromkeys([*contract.figures.covers, *ever_held])
        choices = [(code, localize(cover_name(contract.basis.rules, code))) for code in codes]
        self.fields["cover"].choices = choices  # type: ignore[attr-defined]


class BatchForm(forms.Form):
    """Which day's members to print certificates for, and in which language."""

    on = DateField(label=_("Covered on"))
    language = forms.ChoiceField(
        label=_("Language"), choices=[("uk", "Українська"), ("en", "English")]
    )
