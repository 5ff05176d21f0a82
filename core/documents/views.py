"""The page for the insurer's details."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _

from core.auth.access import actor, needs
from core.documents import letterhead
from core.documents.forms import LetterheadForm
from core.web.forms import posted, refusals_on


@needs("edit_insurer")
def insurer(request: HttpRequest) -> HttpResponse:
    """Show and edit the details that documents carry."""
    form = LetterheadForm(posted(request), request.FILES or None, instance=letterhead.current())
    if form.is_valid():
        with refusals_on(form):
            values = form.values_with_logo()
            letterhead.change(values, by=actor(request), seen=form.cleaned_data["seen"])
            messages.success(request, _("Saved."))
            return redirect("insurer")
    return render(request, "core/documents/insurer.html", {"form": form})
