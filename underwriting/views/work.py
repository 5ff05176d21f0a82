"""What an underwriter does to a case."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from underwriting import cases, decisions, documents, forms
from underwriting.models import Case
from underwriting.review import CaseReview
from underwriting.views import cases as pages


@needs("underwrite")
def details(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    initial = {key: getattr(case, key) for key in (*cases.FACTS, "owner")}
    form = forms.CaseForm(posted(request), initial={**initial, "seen": case.revision})
    if form.is_valid():
        with refusals_on(form):
            values = {key: form.cleaned_data[key] for key in initial}
            cases.change(case, values, by=actor(request), seen=form.cleaned_data["seen"])
            return redirect(case)
    return render(request, "underwriting/details.html", {"form": form, "case": case})


@needs("underwrite")
def questionnaire(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    form = forms.QuestionnaireForm(
        posted(request), initial={**(case.answers or {}), "seen": case.revision}
    )
    if form.is_valid():
        with refusals_on(form):
            cases.answer(case, form.answers, by=actor(request), seen=form.cleaned_data["seen"])
            return redirect(case)
    return render(request, "underwriting/questionnaire.html", {"form": form, "case": case})


@needs("underwrite")
@require_POST
def evidence(request: HttpRequest, pk: int) -> HttpResponse:
    case, form = get_object_or_404(Case, pk=pk), forms.EvidenceForm(request.POST, request.FILES)
    if form.is_valid():
        with refusals_on(form):
            cases.record(case, **form.cleaned_data, by=actor(request))
            messages.success(request, _("Evidence recorded"))
            return redirect(case)
    messages.error(request, _("The evidence is not recorded: see the form below."))
    return pages.case(request, pk, evidence_form=form)


@needs("underwrite")
def evidence_file(request: HttpRequest, pk: int, evidence_id: int) -> FileResponse:
    case = get_object_or_404(Case, pk=pk)
    return documents.uploaded(get_object_or_404(case.evidence, pk=evidence_id), by=actor(request))


@needs("underwrite")
@require_POST
def note(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    cases.add_note(case, checked_post(request, forms.NoteForm)["text"], by=actor(request))
    return redirect(case)


@needs("underwrite")
def letter(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return documents.request_letter(case, request.GET.get("language"), today=timezone.localdate())


@needs("underwrite")
@require_POST
def ask_management(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    form = forms.ManagementForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            cases.ask_management(case, **form.cleaned_data, by=actor(request))
            return redirect(case)
    messages.error(request, " ".join(str(e) for errors in form.errors.values() for e in errors))
    return pages.case(request, pk, management_form=form)


@needs("underwrite")
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    form = forms.DecisionForm(
        posted(request),
        case=case,
        earlier=decisions.standing_terms(case),
        today=timezone.localdate(),
    )
    if form.is_valid():
        with refusals_on(form):
            decisions.decide(case, **form.values, today=timezone.localdate(), by=actor(request))
            return redirect(case)
    return render(
        request,
        "underwriting/decide.html",
        {"form": form, "case": case, "review": CaseReview(case)},
    )


@needs("underwrite")
@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    case, seen = get_object_or_404(Case, pk=pk), checked_post(request, ButtonForm)["seen"]
    decisions.undo(case, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(case)
