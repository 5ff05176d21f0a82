"""The form that takes a file of history."""

from django import forms
from django.utils.translation import gettext_lazy as _

from groups.models import HistoryFile


class HistoryForm(forms.Form):
    kind = forms.ChoiceField(label=_("The file holds"), choices=HistoryFile.Kind.choices)
    file = forms.FileField(label=_("File"), allow_empty_file=True, help_text="XLSX, XLS, ODS, CSV")
