from django import forms
from django.utils.translation import gettext_lazy as _

from core.forms import DayField, MinorField, note_field, revision_field


class PaymentForm(forms.Form):
    amount = MinorField(label=_("Amount"), required=True)
    on = DayField(label=_("Date"))
    reference = forms.CharField(label=_("The bank's reference"), max_length=100, required=False)


class ClaimPaymentForm(PaymentForm):
    final = forms.BooleanField(required=False)
    seen = revision_field()


class ReserveForm(forms.Form):
    amount = MinorField(label=_("Still expected to be paid"), required=True)
    seen = revision_field()


class RefusalForm(forms.Form):
    reason = note_field(_("Reason"), required=True)
    seen = revision_field()
