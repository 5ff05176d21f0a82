"""The form that takes a bank's register."""

from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from core.web.forms import DateField
from credit.models import Programme


class RegisterForm(forms.Form):
    programme = forms.ModelChoiceField(
        Programme.objects.none(), label=_("Programme"), empty_label=None
    )
    file = forms.FileField(
        label=_("Register"),
        allow_empty_file=True,
        help_text=_("Just as your system saves it: XLSX, XLS, ODS or CSV, up to 200 MB."),
    )
    as_of = DateField(label=_("Balances are as of"))
    is_complete = forms.BooleanField(
        label=_("It lists every running loan, so flag any that is missing"),
        required=False,
        initial=True,
    )
    schedules = forms.FileField(label=_("A file of schedules"), required=False)
    schedules_sheet = forms.CharField(
        label=_("Or the name of their sheet"), required=False, max_length=100
    )

    def __init__(self, *args: Any, programmes: QuerySet[Programme], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["programme"].queryset = programmes  # type: ignore[attr-defined]
