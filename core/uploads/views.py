"""The pages that every kind of upload shares."""

from collections.abc import Callable
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.db import revisions
from core.language_and_formats import localize
from core.messages import Refusal
from core.models import User
from core.uploads import downloads, files, previews, workflow
from core.uploads.forms import read_choices
from core.uploads.kinds import kind_of
from core.uploads.models import BaseUpload
from core.web.forms import ButtonForm, checked_post

UploadPage = Callable[[HttpRequest, Any], HttpResponseBase]
View = Callable[[HttpRequest, int], HttpResponseBase]


def redirect_to_result(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    """Tell the user what applying the file did, and take them to its result."""
    kind = kind_of(upload)
    if sentences := kind.success_messages():
        messages.success(request, " ".join(localize(sentence) for sentence in sentences))
    return redirect(kind.result_url())


class UploadPages:
    """The views of one model's uploads, for a feature's `urls`. Each takes the upload's `pk`.

    `visible_to` gives the uploads that a user may open; any other is not found. Route `bad_rows`
    and `discard` to `bad-rows/` and `discard/` under the address of `preview`.
    """

    def __init__(
        self,
        *,
        grant: str,
        visible_to: Callable[[User], QuerySet[Any]],
        applied_page: UploadPage = redirect_to_result,
    ) -> None:
        self._grant = grant
        self._visible_to = visible_to
        self._applied_page = applied_page
        self.preview = self._as_view(self._current_page)
        self.bad_rows = self._as_view(_bad_rows)
        self.original_file = self._as_view(_original_file)
        self.discard = require_POST(self._as_view(_discard))

    def _as_view(self, page: UploadPage) -> View:
        @needs(self._grant)
        def view(request: HttpRequest, pk: int) -> HttpResponseBase:
            upload = get_object_or_404(self._visible_to(actor(request)), pk=pk)
            return page(request, upload)

        return view

    def _current_page(self, request: HttpRequest, upload: BaseUpload) -> HttpResponseBase:
        """Show the upload as it stands: being read or applied, waiting for a check, or applied."""
        if "HX-Request" in request.headers:
            return _progress(request, upload)
        if request.method == "POST":
            return _submit(request, upload)
        if upload.is_applied:
            return self._applied_page(request, upload)
        if upload.preview is None and upload.job is None:
            # An earlier release stored no preview of a life table.
            workflow.start_preview(upload, today=timezone.localdate())
        if upload.is_waiting:
            return _preview_page(request, upload)
        return _render(request, upload, kind_of(upload).busy_template, {})


def _progress(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    """Answer the progress bar's poll, and have the page reloaded once the job has ended."""
    if not upload.is_busy:
        return HttpResponse(headers={"HX-Refresh": "true"})
    return render(request, "core/jobs/job_progress.html", {"job": upload.job, "url": request.path})


def _preview_page(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    kind = kind_of(upload)
    context = previews.page_context(upload.stored_preview, upload.choices, kind.schema())
    return _render(request, upload, kind.preview_template, context | kind.preview_context())


def _render(
    request: HttpRequest, upload: BaseUpload, template: str, context: dict[str, Any]
) -> HttpResponse:
    context = {**context, "upload": upload}
    if section := kind_of(upload).menu_section:
        context["menu_section"] = section
    return render(request, template, context)


def _submit(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    """Take the preview's form. A second press of its button only shows how the upload stands."""
    if upload.is_applied or upload.is_busy:
        return redirect(upload)
    try:
        return _correct_or_apply(request, upload)
    except Refusal as refusal:
        messages.error(request, localize(refusal.message))
        return redirect(upload)


def _correct_or_apply(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    """Apply what the user was shown. After a change they see the preview again."""
    seen = checked_post(request, ButtonForm)["seen"]
    if seen != upload.revision or upload.preview is None:
        raise revisions.stale_revision_error()
    kind = kind_of(upload)
    choices = read_choices(request.POST, upload.preview, upload.choices, kind.schema())
    choices = kind.read_choices(request.POST, choices)
    wants_to_apply = request.POST.get("action") == "accept"
    if wants_to_apply and choices == upload.choices:
        return _apply(request, upload)
    workflow.correct(upload, choices, today=timezone.localdate(), by=actor(request), seen=seen)
    if not wants_to_apply:
        return redirect(upload)
    if kind.applies_with_unseen_changes and _is_faultless(upload):
        return _apply(request, upload)
    messages.warning(
        request, _("The file has been read again with your changes. Look at it, and apply it.")
    )
    return redirect(upload)


def _is_faultless(upload: BaseUpload) -> bool:
    """Say whether the preview is ready and has no fault, so that no row is skipped unseen."""
    if not upload.is_waiting:
        return False
    preview = upload.stored_preview
    return not preview["questions"] and not preview["bad_rows"]


def _apply(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    user = actor(request)
    skip_bad_rows = "skip_bad_rows" in request.POST
    options = kind_of(upload).read_apply_options(request.POST)
    if workflow.is_applied_by_job(upload):
        workflow.start_applying(upload, skip_bad_rows=skip_bad_rows, by=user, options=options)
        return redirect(upload)
    today = timezone.localdate()
    workflow.apply(upload, today=today, skip_bad_rows=skip_bad_rows, by=user, options=options)
    return redirect_to_result(request, upload)


def _bad_rows(request: HttpRequest, upload: BaseUpload) -> HttpResponseBase:
    return downloads.bad_rows(kind_of(upload).find_problems(timezone.localdate()))


def _original_file(request: HttpRequest, upload: BaseUpload) -> HttpResponseBase:
    return files.download(upload.file, upload.file_name)


def _discard(request: HttpRequest, upload: BaseUpload) -> HttpResponse:
    workflow.discard(upload)
    messages.success(request, _("The file is discarded."))
    return redirect(kind_of(upload).discard_url())
