"""The pages that upload a table into a draft, and preview it first."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.db import revisions
from core.language import localize
from core.messages import Refusal
from core.uploads import previews
from core.uploads.forms import choices_from
from core.web.forms import checked_post, posted, refusals_on
from pricing.editor import files, keys
from pricing.editor import forms as editor_forms
from pricing.editor.life_tables import uploads
from pricing.editor.life_tables.fields import SCHEMA
from pricing.editor.life_tables.reading import Reading
from pricing.engine import tables
from pricing.engine.tables import PublishedTable
from pricing.models import Draft, TableUpload

OWN_QUESTIONS = ("part", "rates_per", "use_for")


@needs("edit_bases")
def upload(request: HttpRequest, pk: int) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    initial = {"name": request.GET.get("name")}
    form = editor_forms.TableForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form, "file"):
            name = files.check_name(form.cleaned_data["name"])
            file = form.cleaned_data["file"]
            today = timezone.localdate()
            return redirect(uploads.receive(draft, name, file, by=actor(request), today=today))
    context = {"version": draft, "manual": draft.manual, "form": form}
    return render(request, "pricing/editor/upload.html", context)


@needs("edit_bases")
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    reading = uploads.preview(upload, today=timezone.localdate())
    table = reading.table
    shown = {**previews.report(table, table.values.get("age")), **previews.reading(table)}
    if request.method == "POST":
        try:
            with keys.in_words(upload.draft.manual):
                return _act(request, upload, shown, reading)
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
            return redirect(upload)
    context = {
        **previews.context(shown, upload.choices, SCHEMA),
        "upload": upload,
        "version": upload.draft,
        "effect": _effect(upload, reading),
        "row_label": _("Age"),
    }
    return render(request, "pricing/editor/table_preview.html", context)


@needs("edit_bases")
def bad_rows(request: HttpRequest, pk: int) -> FileResponse:
    reading = uploads.preview(_own_upload(request, pk), today=timezone.localdate())
    return previews.bad_rows(reading.table.findings.problems)


@needs("edit_bases")
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own_upload(request, pk)
    uploads.discard(upload)
    messages.success(request, _("The file is discarded."))
    return redirect(upload.draft)


def _own_upload(request: HttpRequest, pk: int) -> TableUpload:
    return get_object_or_404(TableUpload, pk=pk, owner=actor(request))


def _act(
    request: HttpRequest, upload: TableUpload, shown: dict[str, Any], reading: Reading
) -> HttpResponse:
    """Only what the user was shown is stored: after a change they see the preview again."""
    data = checked_post(request, editor_forms.TablePreviewForm)
    today = timezone.localdate()
    if data["seen"] != upload.revision:
        raise revisions.stale_revision_error()
    choices = choices_from(request.POST, shown, upload.choices, SCHEMA)
    if request.POST.get("action") != "reset":
        choices |= _answers(request.POST, reading)
    if choices != upload.choices or request.POST.get("action") != "accept":
        uploads.choose(upload, choices, today=today, seen=data["seen"])
        return redirect(upload)
    notes = uploads.accept(upload, today=today, draft_seen=data["draft_seen"])
    messages.success(request, " ".join(map(localize, notes)))
    return redirect("draft-table", upload.draft_id, upload.name)


def _answers(data: QueryDict, reading: Reading) -> dict[str, str]:
    """Return the answers to the questions that only a life table has."""
    return {
        question.key: value
        for question in reading.table.findings.questions
        for value, _label in question.answers
        if question.key in OWN_QUESTIONS and data.get(f"answer.{question.key}") == value
    }


def _effect(upload: TableUpload, reading: Reading) -> dict[str, Any]:
    """Return the rates as they would be stored, beside the old ones, or why they cannot be."""
    findings = reading.table.findings
    if findings.questions or findings.problems:
        return {}
    try:
        new, notes = uploads.result(upload, reading)
    except Refusal as refusal:
        return {"fault": refusal.message}
    old = upload.draft.manual.tables.get(upload.name)
    rows = [(age, _rates_at(new, age) + (_rates_at(old, age) if old else [])) for age in new.ages]
    return {
        "first_age": new.ages[0],
        "last_age": new.ages[-1],
        "is_replacement": old is not None,
        "rows": rows,
        "notes": notes[len(findings.notes) :],
    }


def _rates_at(table: PublishedTable, age: int) -> list[float | None]:
    return [None if np.isnan(rate) else rate for rate in tables.rates(table)[:, age].tolist()]
