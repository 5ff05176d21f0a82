"""The list of contract years, and the import of past ones."""

from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone

from core.auth.access import actor, needs
from core.language_and_formats import localize
from core.uploads import downloads
from core.uploads.views import UploadPages
from core.web import lists
from core.web.forms import posted, refusals_on
from groups.history import tables, uploads
from groups.history.forms import HistoryForm
from groups.history.reading import SCHEMAS
from groups.models import ContractYear, HistoryFile

upload_pages = UploadPages(grant="import_history", visible_to=lambda user: user.history_files.all())


@needs("view_contracts")
def year_list(request: HttpRequest) -> HttpResponseBase:
    """List the contract years, and the user's files of history that are not imported yet."""
    years = ContractYear.objects.select_related("employer", "account")
    waiting = actor(request).history_files.filter(result__isnull=True).defer("preview")
    return lists.filtered_page(
        request,
        "groups/history/years.html",
        tables.YearFilters(request.GET, years),
        tables.YearTable,
        name="contract-years",
        waiting=waiting,
    )


@needs("import_history")
def new(request: HttpRequest) -> HttpResponse:
    """Take a file of contract years or of claims, and go to its preview."""
    form = HistoryForm(posted(request), request.FILES or None, initial=request.GET.dict())
    if form.is_valid():
        with refusals_on(form, "file"):
            today = timezone.localdate()
            return redirect(uploads.receive(**form.cleaned_data, today=today, by=actor(request)))
    return render(request, "groups/history/new.html", {"form": form})


@needs("import_history")
def template(request: HttpRequest) -> FileResponse:
    """Download a blank file of contract years, or with `?kind=claims` of claims."""
    kind = HistoryFile.Kind("claims" if request.GET.get("kind") == "claims" else "contracts")
    schema = SCHEMAS[kind]
    headings = {}
    for field in schema.fields:
        unit = ", %" if field.kind == "share" else ""
        headings[field.key] = localize(field.label) + unit
    return downloads.template(f"history-{kind}", str(kind.label), schema, headings)
