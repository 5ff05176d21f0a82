"""The forms that work out the reserve and declare a bonus."""

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField, NumberField
from pricing.engine.credit.programme import CURRENCIES


class ValuationForm(forms.Form):
    as_of = DateField(label=_("At the end of"))


class BonusForm(forms.Form):
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2199)
    currency = forms.ChoiceField(
        label=_("Currency"), choices=[(c, c) for c in CURRENCIES], initial="USD"
    )
    earned = NumberField(label=_("Earned on the reserves, %"), percent=True, required=True)
    kept_back = NumberField(label=_("Kept back for expenses, %"), percent=True, required=True)
