"""The fields of a payment, whether it is received or paid on a claim."""

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField, MinorUnitsField


class PaymentForm(forms.Form):
    amount = MinorUnitsField(label=_("Amount"), required=True)
    on = DateField(label=_("Date"))
    reference = forms.CharField(label=_("The bank's reference"), max_length=100, required=False)
