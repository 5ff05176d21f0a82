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


class DeathRefusalForm(RefusalForm):
    """A refusal that is sent without the answer withdraws the claim."""

    death_stands = forms.TypedChoiceField(
        label=_("The death"),
        choices=[
            ("", _("Did not happen on that day: the claim is withdrawn")),
            ("yes", _("Stands, but is not payable: all cover ends with that day")),
        ],
        coerce=bool,
        empty_value=False,
        required=False,
    )


class EventDateForm(forms.Form):
    event_on = DayField(label=_("Date of the event"))
    seen = revision_field()


class IdentityForm(forms.Form):
    cover = forms.CharField(max_length=60)
    is_same_person = forms.BooleanField(required=False)
    seen = revision_field()
