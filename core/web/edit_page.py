"""The page that adds or edits one plain record of a reference list."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from core.auth.access import actor
from core.db import revisions
from core.web.forms import RevisedForm, posted, refusals_on


def edit_page(
    request: HttpRequest, form_class: type[RevisedForm], pk: int | None, *, title: str, back: str
) -> HttpResponse:
    """Show or save the form of a record, a new one if `pk` is None. `back` names the list."""
    model = form_class._meta.model
    record = model() if pk is None else get_object_or_404(model, pk=pk)
    form = form_class(posted(request), instance=record)
    if form.is_valid():
        with refusals_on(form):
            revisions.save(record, form.values, by=actor(request), seen=form.cleaned_data["seen"])
            messages.success(request, _("Saved."))
            return redirect(back)
    return render(request, "core/web/record.html", {"form": form, "title": title, "back": back})
