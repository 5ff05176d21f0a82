"""The pages of bases. An edition and a draft are shown by the same ones."""

from typing import Any

import numpy as np
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.activity import approvals, audit
from core.auth.access import actor, may, needs
from core.documents import spreadsheets
from core.documents.spreadsheets import Styled
from core.language import localize
from core.messages import Refusal
from core.web import charts
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from pricing.editor import comparison, drafts, files, keys
from pricing.editor import forms as editor_forms
from pricing.engine import tables
from pricing.engine.basis_checks import BANDS
from pricing.engine.manual_files import from_file
from pricing.engine.tables import PublishedTable
from pricing.models import BasisVersion, Draft, Edition

Version = Edition | Draft


@needs("view_bases")
def basis_list(request: HttpRequest) -> HttpResponse:
    current = Edition.all_current()
    others = Edition.objects.exclude(pk__in=[each.pk for each in current]).select_related(
        "approved_by"
    )
    context = {
        "current": current,
        "others": others.defer("data"),
        "drafts": Draft.objects.filter(status__in=Draft.OPEN),
    }
    return render(request, "pricing/editor/bases.html", {**context, "today": timezone.localdate()})


@needs("view_bases")
def part(request: HttpRequest, pk: int) -> HttpResponse:
    version = get_object_or_404(BasisVersion, pk=pk)
    Edition.all_current()
    return redirect(get_object_or_404(Edition, code=version.code, version=version.version))


@needs("view_bases")
def overview(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    version = get_object_or_404(model, pk=pk)
    asked, manual = request.GET.get("beside", ""), version.manual
    draft = version if isinstance(version, Draft) else Draft.objects.filter(edition=version).first()
    beside = (
        Edition.objects.filter(pk=asked).first() if asked.isdecimal() and len(asked) < 10 else None
    )
    beside = beside or (draft.origin if draft else None)
    context = {
        **_about(request, version),
        "sections": editor_forms.sections(manual),
        "draft": draft,
        "beside": beside,
        "editions": Edition.objects.defer("data"),
        "differences": comparison.differences(beside.manual, manual) if beside else [],
        "table_changes": list(comparison.table_changes(beside.manual, manual)) if beside else [],
        "impact": draft and draft.impact,
        "approvals": approvals.for_subject(draft) if draft else (),
        "history": audit.history(draft)[:20] if draft else (),
    }
    return render(request, "pricing/editor/basis.html", context)


@needs("view_bases")
def section(request: HttpRequest, pk: int, model: Any, name: str) -> HttpResponse:
    version = get_object_or_404(model, pk=pk)
    about, titles = _about(request, version), editor_forms.sections(version.manual).get(name)
    if titles is None:
        raise Http404
    data, revision = posted(request) if about["is_open"] else None, getattr(version, "revision", 0)
    form = editor_forms.SectionForm(
        data, version.manual, name, revision=revision, is_open=about["is_open"]
    )
    if isinstance(version, Draft) and form.is_valid():
        with refusals_on(form), keys.in_words(version.manual):
            changes = _with_band(form.changes(), version, request.POST.get("band", ""))
            drafts.change(version, changes, by=actor(request), seen=form.cleaned_data["seen"])
            return redirect(request.path if "band" in request.POST else version)
    return render(request, "pricing/editor/section.html", {**about, "form": form, "titles": titles})


@needs("view_bases")
def table(request: HttpRequest, pk: int, model: Any, name: str) -> HttpResponseBase:
    version = get_object_or_404(model, pk=pk)
    if (own := version.manual.tables.get(name)) is None:
        raise Http404
    headings = [
        f"{key.replace('disabled', 'cases')}_{sex}"
        for key in own.given
        for sex in ("male", "female")
    ]
    values = list(zip(*(each for both in own.given.values() for each in both), strict=True))
    if "export" in request.GET:
        rows = (
            [age, *(Styled(v, "probability" if own.qx else "") for v in row)]
            for age, row in zip(own.ages, values, strict=True)
        )
        return spreadsheets.list_download(name, ["age", *headings], rows)
    rates = [
        [None if np.isnan(q) else q for q in pair]
        for pair in tables.rates(own)[:, own.ages].T.tolist()
    ]
    origin = version.origin if isinstance(version, Draft) else None
    before = origin.manual.tables.get(name) if origin else None
    context = {
        "name": name,
        "headings": [] if own.qx else headings,
        "rows": [
            (age, [] if own.qx else row, q)
            for age, row, q in zip(own.ages, values, rates, strict=True)
        ],
        "charts": [
            _chart(own, None if before == own else before, ages) for ages in _spans(own.ages)
        ],
    }
    return render(request, "pricing/editor/table.html", {**_about(request, version), **context})


@needs("view_bases")
def export(request: HttpRequest, pk: int, model: Any) -> HttpResponse:
    return files.export(get_object_or_404(model, pk=pk).manual)


@needs("edit_bases")
def copy(request: HttpRequest, pk: int) -> HttpResponse:
    edition = get_object_or_404(Edition, pk=pk)
    form = editor_forms.CopyForm(posted(request), initial={"code": edition.code})
    if form.is_valid():
        with refusals_on(form):
            given = {"code": form.cleaned_data["code"], "today": timezone.localdate()}
            return redirect(
                drafts.start(edition.manual.to_json(), origin=edition, by=actor(request), **given)
            )
    title = _("A draft from %(basis)s") % {"basis": edition}
    return render(request, "core/web/record.html", {"form": form, "title": title, "back": "bases"})


@needs("edit_bases")
def import_file(request: HttpRequest) -> HttpResponse:
    form = editor_forms.ImportForm(posted(request), request.FILES or None)
    if form.is_valid():
        with refusals_on(form, "file"):
            data = from_file(form.cleaned_data["file"].read(files.MAX_BYTES))
            return redirect(
                drafts.start(
                    data,
                    code=form.cleaned_data["code"],
                    today=timezone.localdate(),
                    by=actor(request),
                )
            )
    return render(
        request,
        "core/web/record.html",
        {"form": form, "title": _("Import a basis"), "back": "bases"},
    )


@needs("edit_bases")
@require_POST
def step(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    return _take_step(request, pk, name)


@needs("approve_bases")
@require_POST
def decide(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    return _take_step(request, pk, name)


def _take_step(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    draft, by = get_object_or_404(Draft, pk=pk), actor(request)
    try:
        data = checked_post(request, ButtonForm)
        if name == "run":
            return redirect(drafts.run_over_the_book(draft, by=by))
        if name in ("approve", "reject"):
            drafts.decide(draft, approve=name == "approve", by=by, **data)
        elif name == "submit":
            drafts.submit(draft, by=by, **data)
        else:
            {"withdraw": drafts.withdraw, "discard": drafts.discard}[name](
                draft, by=by, seen=data["seen"]
            )
        messages.success(request, localize(audit.history(draft)[0].text) + ".")
    except Refusal as refusal:
        messages.error(request, localize(refusal.message))
    return redirect(draft.edition or draft)


def _about(request: HttpRequest, version: Version) -> dict[str, Any]:
    is_draft = isinstance(version, Draft)
    is_open = (
        isinstance(version, Draft)
        and version.status == Draft.Status.DRAFT
        and may(request.user, "edit_bases")
    )
    return {"version": version, "manual": version.manual, "is_draft": is_draft, "is_open": is_open}


def _with_band(changes: dict[str, Any], draft: Draft, asked: str) -> dict[str, Any]:
    """`-KEY` takes a band away, and `+KEY` puts one after it."""
    path, _dot, place = asked[1:].rpartition(".")
    if not asked:
        return changes
    rows: dict[str, dict[str, Any]] = {}
    for key in [key for key in changes if key.startswith(f"{path}.")]:
        number, _dot, name = key.removeprefix(f"{path}.").partition(".")
        rows.setdefault(number, {})[name] = changes.pop(key)
    if place not in rows or (start := BANDS.get(path.rpartition(".")[2])) is None:
        raise Refusal("The request could not be understood.")
    bands, n = list(rows.values()), int(place)
    bands[n : n + 1] = (
        [] if asked[0] == "-" else [bands[n], {**bands[n], start: bands[n][start] + 1}]
    )
    return {**changes, path: bands}


def _spans(ages: range) -> list[range]:
    """The rates of the old would flatten those of working ages."""
    working = range(max(ages.start, 16), min(ages.stop, 71))
    return [working, ages] if 1 < len(working) < len(ages) - 15 else [ages]


def _chart(own: PublishedTable, before: PublishedTable | None, ages: range) -> charts.LineChart:
    def line(table: PublishedTable, sex: int) -> list[float | None]:
        return [None if np.isnan(q) else 1000 * q for q in tables.rates(table)[sex, ages].tolist()]

    old = (
        [charts.ChartSeries(_("Before"), "band", line(before, sex)) for sex in (0, 1)]
        if before
        else []
    )
    lines = charts.LineChart(
        list(ages),
        [
            *old,
            charts.ChartSeries(_("Men"), "first", line(own, 0)),
            charts.ChartSeries(_("Women"), "second", line(own, 1)),
        ],
    )
    lines.series = lines.series[bool(old) :]
    return lines
