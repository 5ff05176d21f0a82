"""The confirmation that anonymising asks for."""

from django import forms
from django.utils.translation import gettext_lazy as _


class SureForm(forms.Form):
    is_sure = forms.BooleanField(label=_("I understand that this cannot be undone"))
