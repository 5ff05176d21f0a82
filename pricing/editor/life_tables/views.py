"""The pages that upload a table into a draft, and preview it first."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from core.auth.access import actor, needs
from core.uploads.views import UploadPages
from core.web.forms import posted, refusals_on
from pricing.editor import files
from pricing.editor.forms import TableForm
from pricing.editor.life_tables import uploads
from pricing.models import Draft, TableUpload

upload_pages = UploadPages(
    grant="edit_bases", visible_to=lambda user: TableUpload.objects.filter(owner=user)
)


@needs("edit_bases")
def upload(request: HttpRequest, pk: int) -> HttpResponse:
    """Take a table's file for the draft, and go to its preview."""
    draft = get_object_or_404(Draft, pk=pk)
    initial = {"name": request.GET.get("name")}
    form = TableForm(posted(request), request.FILES or None, initial=initial)
    if form.is_valid():
        with refusals_on(form, "file"):
            name = files.check_name(form.cleaned_data["name"])
            file = form.cleaned_data["file"]
            today = timezone.localdate()
            return redirect(uploads.receive(draft, name, file, by=actor(request), today=today))
    context = {"version": draft, "manual": draft.manual, "form": form}
    return render(request, "pricing/editor/upload.html", context)
