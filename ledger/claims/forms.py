"""The form for each step of a claim."""

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField, MinorUnitsField, note_field, revision_field
from ledger.forms import PaymentForm


class ClaimPaymentForm(PaymentForm):
    final = forms.BooleanField(required=False)
    seen = revision_field()


class ReserveForm(forms.Form):
    amount = MinorUnitsField(label=_("Still expected to be paid"), required=True)
    seen = revision_field()


class RefusalForm(forms.Form):
    reason = note_field(_("Reason"), required=True)
    seen = revision_field()


class DeathRefusalForm(RefusalForm):
    death_stands = forms.BooleanField(
        label=_("The person did die on that day"),
        help_text=_(
            "Tick this for an exclusion, say: all their cover then ends."
            " Left empty, the claim is withdrawn as a mistake."
        ),
        required=False,
    )


class EventDateForm(forms.Form):
    event_on = DateField(label=_("Date of the event"))
    seen = revision_field()


class IdentityForm(forms.Form):
    cover = forms.CharField(max_length=60)
    is_same_person = forms.BooleanField(required=False)
    seen = revision_field()
