"""The pages that take a staff list for a quote, and the upload pages of every staff list."""

from typing import Any

from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from core.auth.access import actor, needs
from core.reader.person_columns import NAME_PARTS
from core.uploads import downloads, workflow
from core.uploads.views import UploadPages
from core.web.forms import posted, refusals_on
from groups.census import uploads
from groups.census.reading.fields import SCHEMA
from groups.quotes.forms.quotes import FileForm, ListQuoteForm
from groups.quotes.views import lookups

upload_pages = UploadPages(grant="edit_quotes", visible_to=lambda user: user.uploads.all())


@needs("edit_quotes")
def new_quote(request: HttpRequest) -> HttpResponse:
    """Take a new quote's details and its staff list. The quote is made once the list is used."""
    initial = lookups.new_quote_initial(request)
    form = ListQuoteForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form, "file"):
            return receive(
                request,
                form.cleaned_data["file"],
                employer_name=form.cleaned_data["employer"],
                start=form.cleaned_data["start"],
                details=form.details,
            )
    context = {"form": form, "names": lookups.employer_names()}
    return render(request, "groups/quotes/quote_new.html", context)


@needs("edit_quotes")
def replace_list(request: HttpRequest, pk: int) -> HttpResponse:
    """Take a staff list to replace the quote's."""
    quote = lookups.get_quote(pk)
    form = FileForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form, "file"):
            return receive(
                request,
                form.cleaned_data["file"],
                employer_name=quote.employer.name,
                start=quote.start,
                quote=quote,
            )
    return render(request, "groups/quotes/quote_new.html", {"form": form, "quote": quote})


@needs("edit_quotes")
def template(request: HttpRequest) -> FileResponse:
    """Download a blank staff list."""
    left_out = (*NAME_PARTS, "age")
    headings: dict[str, object] = {
        field.key: field.label for field in SCHEMA.fields if field.key not in left_out
    }
    headings["salary"] = _("Monthly salary")
    return downloads.template("staff-list", _("Staff list"), SCHEMA, headings)


def receive(request: HttpRequest, file: Any, **purpose: Any) -> HttpResponse:
    """Store a staff list's file, and go to its preview. `purpose` is for `uploads.receive`."""
    upload = uploads.receive(file, by=actor(request), **purpose)
    workflow.start_preview(upload, today=timezone.localdate())
    return redirect(upload)
