"""What an underwriter does to a case."""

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
from underwriting.views import cases as pages


@needs("underwrite")
def questionnaire(request: HttpRequest, pk: int) -> HttpResponse:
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
    case, form = get_object_or_404(Case, pk=pk), forms.EvidenceForm(request.POST, request.FILES)
    if form.is_valid():
        with refusals_on(form):
            evidence.record(case, **form.cleaned_data, by=actor(request))
            messages.success(request, _("Evidence recorded"))
            return redirect(case)
    messages.error(request, _("The evidence is not recorded: see the form below."))
    return pages.case(request, pk, evidence_form=form)


@needs("underwrite")
def evidence_file(request: HttpRequest, pk: int, evidence_id: int) -> FileResponse:
    case = get_object_or_404(Case, pk=pk)
    return documents.download_evidence(
        get_object_or_404(case.evidence, pk=evidence_id), by=actor(request)
    )


@needs("underwrite")
def letter(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    return documents.request_letter(case, request.GET.get("language"), today=timezone.localdate())
