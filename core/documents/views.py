from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from core.auth.access import actor, needs
from core.documents import letterhead
from core.models import Letterhead
from core.web.forms import RevisedForm, posted, refusals_on


class LetterheadForm(RevisedForm):
    logo_file = forms.FileField(label=_("Logo"), required=False, help_text=_("PNG or JPEG."))
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta:
        model = Letterhead
        fields = letterhead.FIELDS

    def field_for(self, key: str) -> str:
        return "logo_file" if key == "logo" else key

    def with_logo(self) -> dict[str, Any]:
        if file := self.cleaned_data["logo_file"]:
            return {**self.values, "logo": letterhead.as_logo(file)}
        return {**self.values, "logo": ""} if self.cleaned_data["remove_logo"] else self.values


@needs("edit_insurer")
def insurer(request: HttpRequest) -> HttpResponse:
    form = LetterheadForm(posted(request), request.FILES or None, instance=letterhead.current())
    if form.is_valid():
        with refusals_on(form):
            letterhead.change(form.with_logo(), by=actor(request), seen=form.cleaned_data["seen"])
            messages.success(request, _("Saved."))
            return redirect("insurer")
    return render(request, "core/documents/insurer.html", {"form": form})
