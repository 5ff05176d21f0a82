"""Sending a register, checking it, and what became of each row."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.db import revisions
from core.language import localize
from core.messages import Refusal
from core.reader.persons import NAME_PARTS
from core.uploads import previews
from core.uploads.files import download
from core.uploads.forms import choices_from
from core.web import lists
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from credit.banks.lookups import get_visible_or_404, visible
from credit.models import Line, Programme, Register
from credit.registers import tables, uploads
from credit.registers.forms import RegisterForm
from credit.registers.reading.fields import MONTHLY

State = Register.State


@needs("back_office")
def register_list(request: HttpRequest) -> HttpResponseBase:
    records = visible(request, Register).select_related("programme", "owner").defer("preview")
    filters = tables.RegisterFilters(request.GET, records, request=request)
    return lists.filtered_page(
        request, "credit/registers/registers.html", filters, tables.RegisterTable, name="registers"
    )


@needs("back_office")
def new(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = RegisterForm(
        posted(request),
        request.FILES or None,
        programmes=visible(request, Programme),
        initial={"as_of": today},
    )
    if form.is_valid():
        given = dict(form.cleaned_data)
        sheet = given.pop("schedules_sheet")
        choices = {"schedules_sheet": sheet} if sheet else {}
        with refusals_on(form, "file"):
            return redirect(
                uploads.receive(**given, choices=choices, today=today, by=actor(request))
            )
    return render(request, "credit/registers/register_new.html", {"form": form})


@needs("back_office")
def register(request: HttpRequest, pk: int) -> HttpResponseBase:
    register = get_visible_or_404(request, Register, pk)
    if "HX-Request" in request.headers:
        done = HttpResponse(headers={"HX-Refresh": "true"})
        polled = {"job": register.job, "url": request.path}
        return render(request, "core/jobs/job_progress.html", polled) if register.is_busy else done
    if request.method == "POST":
        try:
            _act(request, register)
        except Refusal as refusal:
            messages.error(request, localize(refusal.message))
        return redirect(register)
    if register.state == State.APPLIED:
        return _results(request, register)
    if register.is_busy or register.state != State.CHECKED:
        return render(request, "credit/registers/register_busy.html", {"register": register})
    shown = register.preview
    context = {
        **previews.context(shown, register.choices, MONTHLY),
        "upload": register,
        "row_label": _("Loan number"),
        "figures": shown["figures"],
        "counts": _counts(shown["figures"]),
        "usable": any(
            count for code, _label, count in _counts(shown["figures"]) if code != "skipped"
        ),
        "notable": uploads.notable(register),
    }
    return render(request, "credit/registers/register_preview.html", context)


@needs("back_office")
def bad_rows(request: HttpRequest, pk: int) -> FileResponse:
    return previews.bad_rows(
        uploads.problems(get_visible_or_404(request, Register, pk), timezone.localdate())
    )


@needs("back_office")
def original(request: HttpRequest, pk: int) -> FileResponse:
    register = get_visible_or_404(request, Register, pk)
    return download(register.file, register.file_name)


@needs("back_office")
@require_POST
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    uploads.discard(get_visible_or_404(request, Register, pk))
    messages.success(request, _("The file is discarded."))
    return redirect("registers")


@needs("back_office")
def template(request: HttpRequest) -> FileResponse:
    headings: dict[str, object] = {
        f.key: f.label for f in MONTHLY.fields if f.key not in (*NAME_PARTS, "age", "end")
    }
    headings |= {"rate": _("Interest rate, %"), "term": _("Term, months"), "share": _("Share, %")}
    return previews.template("register", _("Register"), MONTHLY, headings)


def _act(request: HttpRequest, register: Register) -> None:
    """Any change is previewed before it can be applied."""
    seen, user = checked_post(request, ButtonForm)["seen"], actor(request)
    if seen != register.revision or register.preview is None:
        raise revisions.stale_revision_error()
    choices = choices_from(request.POST, register.preview, register.choices, MONTHLY)
    if request.POST.get("action") == "accept" and choices == register.choices:
        skip = "skip_bad_rows" in request.POST
        uploads.start_applying(register, skip_bad_rows=skip, by=user, seen=seen)
        return
    kept = {key: value for key, value in register.choices.items() if key == "schedules_sheet"}
    uploads.choose(register, {**kept, **choices}, today=timezone.localdate(), by=user, seen=seen)
    if request.POST.get("action") == "accept":
        messages.warning(
            request, _("The file has been read again with your changes. Look at it, and apply it.")
        )


def _counts(figures: dict[str, int]) -> list[tuple[str, object, int]]:
    return [(code, label, figures[code]) for code, label in Line.Outcome.choices if figures[code]]


def _results(request: HttpRequest, register: Register) -> HttpResponseBase:
    filters, figures = (
        tables.LineFilters(request.GET, register.lines.all()),
        register.result or {},
    )
    return lists.filtered_page(
        request,
        "credit/registers/register.html",
        filters,
        tables.LineTable,
        name="register-results",
        register=register,
        figures=figures,
        counts=_counts(figures),
    )
