"""The form for the insurer's details."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.documents import letterhead
from core.models import Letterhead
from core.web.forms import RevisedForm


class LetterheadForm(RevisedForm):
    logo_file = forms.FileField(label=_("Logo"), required=False, help_text=_("PNG or JPEG."))
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta:
        model = Letterhead
        fields = letterhead.FIELDS

    def field_for(self, key: str) -> str:
        return "logo_file" if key == "logo" else key

    def values_with_logo(self) -> dict[str, Any]:
        """Return the typed values, with `logo` only if it was replaced or removed."""
        if file := self.cleaned_data["logo_file"]:
            return {**self.values, "logo": letterhead.as_logo(file)}
        if self.cleaned_data["remove_logo"]:
            return {**self.values, "logo": ""}
        return self.values
