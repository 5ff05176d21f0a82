"""The pages for a case's evidence: the questionnaire, documents, and the letter asking for them."""

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web.forms import posted, refusals_on
from underwriting import documents, evidence, forms
from underwriting.models import Case
from underwriting.views import cases as case_views


@needs("underwrite")
def questionnaire(request: HttpRequest, pk: int) -> HttpResponse:
    """Fill in the medical questionnaire."""
    case = get_object_or_404(Case, pk=pk)
    form = forms.QuestionnaireForm(
        posted(request), initial={**(case.answers or {}), "seen": case.revision}
    )
    if form.is_valid():
        with refusals_on(form):
            evidence.record_questionnaire(
                case, form.answers, by=actor(request), seen=form.cleaned_data["seen"]
            )
            return redirect(case)
    return render(request, "underwriting/questionnaire.html", {"form": form, "case": case})


@needs("underwrite")
@require_POST
def record(request: HttpRequest, pk: int) -> HttpResponse:
    """Record a document, a clearance, a request or a waiver."""
    case = get_object_or_404(Case, pk=pk)
    form = forms.EvidenceForm(request.POST, request.FILES)
    if form.is_valid():
        with refusals_on(form):
            evidence.record(case, **form.cleaned_data, by=actor(request))
            messages.success(request, _("Evidence recorded"))
            return redirect(case)
    messages.error(request, _("The evidence is not recorded: see the form below."))
    return case_views.case_detail(request, pk, evidence_form=form)


@needs("underwrite")
def evidence_file(request: HttpRequest, pk: int, evidence_id: int) -> FileResponse:
    """Download an uploaded document."""
    case = get_object_or_404(Case, pk=pk)
    return documents.download_evidence(
        get_object_or_404(case.evidence, pk=evidence_id), by=actor(request)
    )


@needs("underwrite")
def letter(request: HttpRequest, pk: int) -> HttpResponse:
    """Download the letter that asks for what is missing."""
    case = get_object_or_404(Case, pk=pk)
    return documents.request_letter(case, request.GET.get("language"), today=timezone.localdate())
