"""Sending a register, checking it, and what became of each row."""

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _

from core.auth.access import actor, needs
from core.reader.person_columns import NAME_PARTS
from core.uploads import downloads
from core.uploads.views import UploadPages
from core.web import lists
from core.web.forms import posted, refusals_on
from credit.banks import scope
from credit.banks.lookups import visible
from credit.models import Programme, Register
from credit.registers import previews, tables, uploads
from credit.registers.forms import RegisterForm
from credit.registers.reading.fields import MONTHLY


@needs("back_office")
def register_list(request: HttpRequest) -> HttpResponseBase:
    """List the registers of the user's bank."""
    registers = visible(request, Register).select_related("programme", "owner").defer("preview")
    filters = tables.RegisterFilters(request.GET, registers, request=request)
    return lists.filtered_page(
        request, "credit/registers/registers.html", filters, tables.RegisterTable, name="registers"
    )


@needs("back_office")
def new(request: HttpRequest) -> HttpResponse:
    """Take a register, and go to its preview."""
    today = timezone.localdate()
    form = RegisterForm(
        posted(request),
        request.FILES or None,
        programmes=visible(request, Programme),
        initial={"as_of": today},
    )
    if form.is_valid():
        values = dict(form.cleaned_data)
        sheet = values.pop("schedules_sheet")
        choices = {"schedules_sheet": sheet} if sheet else {}
        with refusals_on(form, "file"):
            register = uploads.receive(**values, choices=choices, today=today, by=actor(request))
            return redirect(register)
    return render(request, "credit/registers/register_new.html", {"form": form})


@needs("back_office")
def template(request: HttpRequest) -> FileResponse:
    """Download a blank register."""
    left_out = (*NAME_PARTS, "age", "end")
    headings: dict[str, object] = {
        field.key: field.label for field in MONTHLY.fields if field.key not in left_out
    }
    headings |= {"rate": _("Interest rate, %"), "term": _("Term, months"), "share": _("Share, %")}
    return downloads.template("register", _("Register"), MONTHLY, headings)


def _results(request: HttpRequest, register: Register) -> HttpResponseBase:
    """Show what became of each row of an applied register."""
    return lists.filtered_page(
        request,
        "credit/registers/register.html",
        tables.LineFilters(request.GET, register.lines.all()),
        tables.LineTable,
        name="register-results",
        register=register,
        figures=register.result,
        counts=previews.outcome_counts(register.stored_result),
    )


upload_pages = UploadPages(
    grant="back_office",
    visible_to=lambda user: scope.visible(Register, user),
    applied_page=_results,
)
