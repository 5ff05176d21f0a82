"""The pages of bases. An edition and a draft are shown by the same ones."""

from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import approvals, audit
from core.auth.access import actor, may, needs
from core.language_and_formats import localize
from core.messages import Refusal
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from pricing.editor import comparison, drafts, files, forms, keys, table_display
from pricing.engine.basis_files import from_file
from pricing.models import BasisVersion, Draft, Edition

Version = Edition | Draft


@needs("view_bases")
def basis_list(request: HttpRequest) -> HttpResponse:
    """List the current editions, the other versions, and the open drafts."""
    current = Edition.all_current()
    others = Edition.objects.exclude(pk__in=[edition.pk for edition in current])
    context = {
        "current": current,
        "others": others.select_related("approved_by").defer("data"),
        "drafts": Draft.objects.filter(status__in=Draft.OPEN),
        "today": timezone.localdate(),
    }
    return render(request, "pricing/editor/bases.html", context)


@needs("view_bases")
def part(request: HttpRequest, pk: int) -> HttpResponse:
    """Go from the part of a basis that a quote keeps to the whole edition."""
    version = get_object_or_404(BasisVersion, pk=pk)
    Edition.all_current()
    return redirect(get_object_or_404(Edition, code=version.code, version=version.version))


@needs("view_bases")
def overview(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    """Show an edition or a draft, compared with the edition `?beside=ID`, or with its origin."""
    version = get_object_or_404(model, pk=pk)
    manual = version.manual
    draft = version if isinstance(version, Draft) else Draft.objects.filter(edition=version).first()
    compared = _compared_edition(request, draft)
    context = {
        **_version_context(request, version),
        "sections": forms.sections(manual),
        "draft": draft,
        "compared": compared,
        "editions": Edition.objects.defer("data"),
    }
    if compared:
        context["differences"] = comparison.differences(compared.manual, manual)
        context["table_changes"] = list(comparison.table_changes(compared.manual, manual))
    context["impact"] = draft.impact if draft else None
    context["approvals"] = approvals.for_subject(draft) if draft else ()
    context["history"] = audit.history(draft)[:20] if draft else ()
    return render(request, "pricing/editor/basis.html", context)


@needs("view_bases")
def section(request: HttpRequest, pk: int, model: Any, name: str) -> HttpResponse:
    """Show one section's values as a form, which saves only into an open draft."""
    version = get_object_or_404(model, pk=pk)
    titles = forms.sections(version.manual).get(name)
    if titles is None:
        raise Http404
    context = _version_context(request, version)
    is_open = context["is_open"]
    data = posted(request) if is_open else None
    revision = getattr(version, "revision", 0)
    form = forms.SectionForm(data, version.manual, name, revision=revision, is_open=is_open)
    if isinstance(version, Draft) and form.is_valid():
        with refusals_on(form), keys.in_words(version.manual):
            changes = form.changes(request.POST.get("band", ""))
            drafts.change(version, changes, by=actor(request), seen=form.cleaned_data["seen"])
            return redirect(request.path if "band" in request.POST else version)
    context |= {"form": form, "titles": titles}
    return render(request, "pricing/editor/section.html", context)


@needs("view_bases")
def table(request: HttpRequest, pk: int, model: Any, name: str) -> HttpResponseBase:
    """Show one table and its charts; with `?export`, give it as a workbook."""
    version = get_object_or_404(model, pk=pk)
    if (published := version.manual.tables.get(name)) is None:
        raise Http404
    if "export" in request.GET:
        return table_display.table_download(name, published)
    origin = version.origin if isinstance(version, Draft) else None
    before = origin.manual.tables.get(name) if origin else None
    context = {
        **_version_context(request, version),
        **table_display.table_context(published, before),
        "name": name,
    }
    return render(request, "pricing/editor/table.html", context)


@needs("view_bases")
def export(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    """Give the whole basis as a JSON file."""
    return files.export(get_object_or_404(model, pk=pk).manual)


@needs("edit_bases")
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    """Start a draft from an edition."""
    edition = get_object_or_404(Edition, pk=pk)
    form = forms.CopyForm(posted(request), initial={"code": edition.code})
    if form.is_valid():
        with refusals_on(form):
            draft = drafts.start(
                edition.manual.to_json(),
                origin=edition,
                code=form.cleaned_data["code"],
                today=timezone.localdate(),
                by=actor(request),
            )
            return redirect(draft)
    title = _("A draft from %(basis)s") % {"basis": edition}
    return render(request, "core/web/record.html", {"form": form, "title": title, "back": "bases"})


@needs("edit_bases")
def import_file(request: HttpRequest) -> HttpResponse:
    """Start a draft from an exported file."""
    form = forms.ImportForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form, "file"):
            data = from_file(form.cleaned_data["file"].read(files.MAX_BYTES))
            code = form.cleaned_data["code"]
            draft = drafts.start(data, code=code, today=timezone.localdate(), by=actor(request))
            return redirect(draft)
    context = {"form": form, "title": _("Import a basis"), "back": "bases"}
    return render(request, "core/web/record.html", context)


@needs("edit_bases")
@require_POST
def step(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Run, submit, withdraw or discard a draft, as its actuary."""
    return _take_step(request, pk, name)


@needs("approve_bases")
@require_POST
def decide(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    """Approve or reject a draft, as a manager."""
    return _take_step(request, pk, name)


def _take_step(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    draft = get_object_or_404(Draft, pk=pk)
    by = actor(request)
    try:
        data = checked_post(request, ButtonForm)
        if name == "run":
            return redirect(drafts.run_over_the_book(draft, by=by))
        if name in ("approve", "reject"):
            drafts.decide(draft, approve=name == "approve", by=by, **data)
        elif name == "submit":
            drafts.submit(draft, by=by, **data)
        elif name == "withdraw":
            drafts.withdraw(draft, by=by, seen=data["seen"])
        else:
            drafts.discard(draft, by=by, seen=data["seen"])
        messages.success(request, localize(audit.history(draft)[0].text) + ".")
    except Refusal as refusal:
        messages.error(request, localize(refusal.message))
    return redirect(draft.edition or draft)


def _version_context(request: HttpRequest, version: Version) -> dict[str, Any]:
    is_draft = isinstance(version, Draft)
    is_open = (
        isinstance(version, Draft)
        and version.status == Draft.Status.DRAFT
        and may(request.user, "edit_bases")
    )
    return {"version": version, "manual": version.manual, "is_draft": is_draft, "is_open": is_open}


def _compared_edition(request: HttpRequest, draft: Draft | None) -> Edition | None:
    pk = request.GET.get("beside", "")
    if pk.isdecimal() and len(pk) < 10 and (chosen := Edition.objects.filter(pk=pk).first()):
        return chosen
    return draft.origin if draft else None
