"""One person across the book, with the export and the removal of their data."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from core.activity import audit
from core.auth.access import actor, needs
from core.models import Person
from core.web.forms import checked_post
from portfolio.privacy import anonymising, erasing_copies, export
from portfolio.privacy.forms import SureForm
from portfolio.privacy.records import PersonRecords


@needs("view_insured")
def person(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a person's cover, and what stands in the way of anonymising them."""
    records = PersonRecords(get_object_or_404(Person, pk=pk))
    context = {
        "records": records,
        # The template calls these two only for those who may anonymise.
        "obstacles": lambda: anonymising.obstacles(records, timezone.localdate()),
        "files": lambda: _count_shared_files(records),
        "form": SureForm(),
        "history": audit.history(records.person),
    }
    return render(request, "portfolio/privacy/person.html", context)


@needs("export_people")
def download(request: HttpRequest, pk: int) -> FileResponse:
    """Download all that is held on a person."""
    return export.download(get_object_or_404(Person, pk=pk), by=actor(request))


@needs("anonymise_people")
@require_POST
def anonymise(request: HttpRequest, pk: int) -> HttpResponse:
    """Anonymise a person, once the manager has confirmed it."""
    person = get_object_or_404(Person, pk=pk)
    checked_post(request, SureForm)
    anonymising.anonymise(person, today=timezone.localdate(), by=actor(request))
    messages.success(request, _("A person anonymised"))
    return redirect("person", pk)


def _count_shared_files(records: PersonRecords) -> int:
    return len({row.file.name for rows in erasing_copies.shared_files(records) for row in rows})
