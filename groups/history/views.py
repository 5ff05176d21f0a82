"""The list of contract years, and the import of past ones."""

from django import forms
from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.db import revisions
from core.language import localize
from core.messages import Refusal
from core.uploads import previews
from core.uploads.forms import choices_from
from core.web import lists
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from groups.history import tables as history_tables
from groups.history import uploads
from groups.history.reading import SCHEMAS
from groups.models import ContractYear, HistoryFile


class HistoryForm(forms.Form):
    kind = forms.ChoiceField(label=_("The file holds"), choices=HistoryFile.Kind.choices)
    file = forms.FileField(label=_("File"), allow_empty_file=True, help_text="XLSX, XLS, ODS, CSV")


@needs("view_contracts")
def year_list(request: HttpRequest) -> HttpResponseBase:
    filters = history_tables.YearFilters(
        request.GET, ContractYear.objects.select_related("employer", "account")
    )
    waiting = actor(request).history_files.defer("preview")
    return lists.filtered_page(
        request,
        "groups/history/years.html",
        filters,
        history_tables.YearTable,
        name="contract-years",
        waiting=waiting,
    )


@needs("import_history")
def new(request: HttpRequest) -> HttpResponse:
    form = HistoryForm(posted(request), request.FILES or None, initial=request.GET.dict())
    if form.is_valid():
        with refusals_on(form, "file"):
            return redirect(
                uploads.receive(**form.cleaned_data, today=timezone.localdate(), by=actor(request))
            )
    return render(request, "groups/history/new.html", {"form": form})


@needs("import_history")
def preview(request: HttpRequest, pk: int) -> HttpResponse:
    upload = _own(request, pk)
    if request.method == "POST":
        try:
            return _act(request, upload)
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
            return redirect(upload)
    shown, schema = upload.preview or {}, SCHEMAS[upload.kind]
    context = {
        **previews.context(shown, upload.choices, schema),
        "upload": upload,
        "usable": shown["added"] + shown["changed"] + shown["same"],
        "row_label": localize(schema.fields[0].label),
    }
    return render(request, "groups/history/preview.html", context)


@needs("import_history")
def bad_rows(request: HttpRequest, pk: int) -> FileResponse:
    found = uploads.read(_own(request, pk), timezone.localdate())
    return previews.bad_rows(found.table.findings.problems)


@needs("import_history")
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    uploads.discard(_own(request, pk))
    messages.success(request, _("The file is discarded."))
    return redirect("history")


@needs("import_history")
def template(request: HttpRequest) -> FileResponse:
    kind = HistoryFile.Kind("claims" if request.GET.get("kind") == "claims" else "contracts")
    schema = SCHEMAS[kind]
    headings = {
        f.key: localize(f.label) + (", %" if f.kind == "share" else "") for f in schema.fields
    }
    return previews.template(f"history-{kind}", str(kind.label), schema, headings)


def _own(request: HttpRequest, pk: int) -> HistoryFile:
    return get_object_or_404(actor(request).history_files.exclude(preview=None), pk=pk)


def _act(request: HttpRequest, upload: HistoryFile) -> HttpResponse:
    """Only what the user was shown is imported: after a change they see the preview again."""
    seen, today = checked_post(request, ButtonForm)["seen"], timezone.localdate()
    if seen != upload.revision:
        raise revisions.stale_revision_error()
    choices = choices_from(request.POST, upload.preview or {}, upload.choices, SCHEMAS[upload.kind])
    if choices != upload.choices or request.POST.get("action") != "accept":
        uploads.choose(upload, choices, today=today, seen=seen)
        return redirect(upload)
    counts = uploads.accept(
        upload, skip_bad_rows="skip_bad_rows" in request.POST, today=today, seen=seen
    )
    added, changed = counts.values()
    text = _("History imported. Rows added: %(added)s; changed: %(changed)s")
    messages.success(request, text % {"added": added, "changed": changed} + ".")
    return redirect("history")
