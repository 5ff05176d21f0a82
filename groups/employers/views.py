"""The pages of employers and of risk groups."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from core.activity import audit
from core.auth.access import actor, may, needs
from core.web import lists
from core.web.edit_page import edit_page
from core.web.forms import posted, refusals_on
from groups.employers import directory, tables
from groups.employers.forms import EmployerForm, OccupationForm
from groups.models import Employer, Occupation


@needs("view_employers")
def employer_list(request: HttpRequest) -> HttpResponseBase:
    """List the employers."""
    filters = tables.EmployerFilters(request.GET, Employer.objects.select_related("industry"))
    return lists.filtered_page(
        request, "groups/employers/employers.html", filters, tables.EmployerTable, name="employers"
    )


@needs("view_employers")
def employer(request: HttpRequest, pk: int) -> HttpResponse:
    """Show an employer, with its latest quotes and contracts."""
    employer = get_object_or_404(Employer, pk=pk)
    quotes = employer.quotes.filter(renews=None).select_related("owner")[:20]
    context = {
        "employer": employer,
        "table": tables.EmployerQuoteTable(quotes, orderable=False),
        "contracts": employer.contracts.all()[:20],
        "history": audit.history(employer)[:20],
    }
    return render(request, "groups/employers/employer.html", context)


@needs("edit_employers")
def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Add or edit an employer."""
    employer = get_object_or_404(Employer, pk=pk) if pk is not None else Employer()
    form = EmployerForm(posted(request), instance=employer)
    if form.is_valid():
        with refusals_on(form):
            directory.save(employer, form.values, by=actor(request), seen=form.cleaned_data["seen"])
            messages.success(request, _("Saved."))
            return redirect(employer)
    return render(
        request, "groups/employers/employer_form.html", {"form": form, "employer": employer}
    )


@needs("view_bases")
def occupation_list(request: HttpRequest) -> HttpResponseBase:
    """List the industries and jobs with their risk groups."""
    filters = tables.OccupationFilters(request.GET, Occupation.objects.all())
    editable = may(request.user, "edit_occupations")
    table = tables.EditableOccupationTable if editable else tables.OccupationTable
    return lists.filtered_page(
        request, "groups/employers/occupations.html", filters, table, name="risk-groups"
    )


@needs("edit_occupations")
def edit_occupation(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Add or edit an industry or a job."""
    return edit_page(request, OccupationForm, pk, title=_("Risk groups"), back="occupations")
