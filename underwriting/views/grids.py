"""The evidence grids, and the lists of minor conditions and high-risk regions."""

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext as _

from core.auth.access import needs
from core.web import lists
from core.web.edit_page import edit_page
from underwriting import forms, tables
from underwriting.models import GridRow, Listed


@needs("edit_grids")
def grids(request: HttpRequest) -> HttpResponseBase:
    """List the rows of the evidence grids."""
    filters = tables.GridFilters(request.GET, GridRow.objects.all())
    return lists.filtered_page(
        request, "underwriting/grids.html", filters, tables.GridTable, name="grids"
    )


@needs("edit_grids")
def grid_row(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Add or edit a row of a grid."""
    return edit_page(request, forms.GridRowForm, pk, title=_("Evidence grids"), back="grids")


@needs("underwrite")
def listed_list(request: HttpRequest) -> HttpResponseBase:
    """List the minor conditions and high-risk regions."""
    filters = tables.ListedFilters(request.GET, Listed.objects.all())
    return lists.filtered_page(
        request, "underwriting/listed.html", filters, tables.ListedTable, name="lists"
    )


@needs("underwrite")
def listed(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """Add or edit a condition or a region."""
    return edit_page(
        request, forms.ListedForm, pk, title=_("Conditions and regions"), back="listed-list"
    )
