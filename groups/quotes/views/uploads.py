"""From a file to a quote: the upload, its preview, and accepting it."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.db import revisions
from core.language import localize
from core.messages import Refusal
from core.reader.persons import NAME_PARTS
from core.reader.schema import Schema
from core.uploads import previews
from core.uploads.forms import choices_from
from core.web import charts
from core.web.forms import posted, refusals_on
from groups.census import uploads
from groups.census.reading.fields import CHANGES_SCHEMA, SCHEMA
from groups.contracts import labels
from groups.contracts.lists import uploads as lists
from groups.models import Upload
from groups.quotes.forms.quotes import FileForm, ListQuoteForm
from groups.quotes.jobs import next_step
from groups.quotes.views import common


@needs("edit_quotes")
def new_quote(request: HttpRequest) -> HttpResponse:
    form = ListQuoteForm(
        posted(request), request.FILES or None, initial=common.new_quote_initial(request)
    )
    if form.is_valid():
        data = form.cleaned_data
        with refusals_on(form, "file"):
            return receive(
                request,
                data["file"],
                employer_name=data["employer"],
                start=data["start"],
                details=form.details,
            )
    return render(
        request, "groups/quotes/quote_new.html", {"form": form, "names": common.employer_names()}
    )


@needs("edit_quotes")
def replace_list(request: HttpRequest, pk: int) -> HttpResponse:
    quote, form = common.get_quote(pk), FileForm(posted(request), request.FILES or None)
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
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    upload = get_object_or_404(actor(request).uploads, pk=pk)
    if upload.census_id and upload.quote:
        return redirect(next_step(upload.quote))
    if upload.result is not None and upload.contract:
        return redirect(upload.change or upload.contract)
    if upload.job and (upload.job.is_open or upload.preview is None):
        return redirect(upload.job)
    if upload.preview is None:
        raise Refusal("The file has been discarded. Upload it again.")
    if request.method == "POST":
        try:
            return _act(request, upload)
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
            return redirect(upload)
    context = _preview_context(upload, upload.preview)
    section = "contracts" if upload.contract else "quotes"
    return render(request, "groups/quotes/preview.html", {**context, "menu_section": section})


@needs("edit_quotes")
def bad_rows(request: HttpRequest, pk: int) -> FileResponse:
    upload = get_object_or_404(actor(request).uploads, pk=pk)
    return previews.bad_rows(uploads.examine(upload)[0].findings.problems)


@needs("edit_quotes")
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    uploads.discard(get_object_or_404(actor(request).uploads, pk=pk))
    messages.success(request, _("The file is discarded."))
    return redirect("home")


@needs("edit_quotes")
def template(request: HttpRequest) -> FileResponse:
    headings = {f.key: f.label for f in SCHEMA.fields if f.key not in (*NAME_PARTS, "age")}
    return previews.template(
        "staff-list", _("Staff list"), SCHEMA, {**headings, "salary": _("Monthly salary")}
    )


def receive(request: HttpRequest, file: Any, **about: Any) -> HttpResponse:
    upload = uploads.receive(file, by=actor(request), **about)
    uploads.start_preview(upload)
    return redirect(upload)


def _act(request: HttpRequest, upload: Upload) -> HttpResponse:
    """Bad rows are skipped only when they are the ones that the user was shown."""
    seen, skip = common.action_data(request)["seen"], "skip_bad_rows" in request.POST
    if seen != upload.revision:
        raise revisions.stale_revision_error()
    choices = choices_from(request.POST, upload.preview or {}, upload.choices, _schema(upload))
    if upload.contract:
        choices = lists.choices_from(request.POST, upload, choices)
    if choices != upload.choices or (upload.contract and request.POST.get("action") != "accept"):
        uploads.choose(upload, choices, seen=seen)
        shown = upload.preview or {}
        if upload.contract or uploads.is_large(upload) or shown["questions"] or shown["bad_rows"]:
            return redirect(upload)
    if request.POST.get("action") != "accept":
        return redirect(upload)
    if (upload.preview or {}).get("effect", {}).get("upheaval") and "is_whole" not in request.POST:
        raise Refusal("Confirm that this is the whole list, or read it as a file of changes.")
    if uploads.is_large(upload):
        uploads.start_job(
            upload, "contract-list" if upload.contract else "census-accept", skip_bad_rows=skip
        )
        return redirect(upload)
    if upload.contract:
        uploads.apply(upload, skip_bad_rows=skip, today=timezone.localdate())
        messages.success(request, _("Saved."))
        return redirect(upload)
    return redirect(
        next_step(uploads.accept(upload, skip_bad_rows=skip, today=timezone.localdate()))
    )


def _schema(upload: Upload) -> Schema:
    return CHANGES_SCHEMA if lists.is_changes_only(upload) else SCHEMA


def _preview_context(upload: Upload, shown: dict[str, Any]) -> dict[str, Any]:
    return {
        **previews.context(shown, upload.choices, _schema(upload)),
        "upload": upload,
        "is_changes_only": lists.is_changes_only(upload),
        "usable": shown["people"],
        "effect": shown.get("effect") and labels.shown(shown["effect"]),
        "pyramid": charts.Pyramid(shown["ages"]),
    }
