"""One person across the book, with the export and the removal of their data."""

from django import forms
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
from portfolio.privacy import anonymising, copies, export
from portfolio.privacy.records import Records


class SureForm(forms.Form):
    is_sure = forms.BooleanField(label=_("I understand that this cannot be undone"))


@needs("view_insured")
def person(request: HttpRequest, pk: int) -> HttpResponse:
    own = Records(get_object_or_404(Person, pk=pk))
    context = {
        "own": own,
        "obstacles": lambda: anonymising.obstacles(own, timezone.localdate()),
        "files": lambda: len(
            {each.file.name for some in copies.shared_files(own) for each in some}
        ),
        "form": SureForm(),
        "history": audit.history(own.person),
    }
    return render(request, "portfolio/privacy/person.html", context)


@needs("export_people")
def download(request: HttpRequest, pk: int) -> FileResponse:
    return export.download(get_object_or_404(Person, pk=pk), by=actor(request))


@needs("anonymise_people")
@require_POST
def anonymise(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(Person, pk=pk)
    checked_post(request, SureForm)
    anonymising.anonymise(person, today=timezone.localdate(), by=actor(request))
    messages.success(request, _("A person anonymised"))
    return redirect("person", pk)
