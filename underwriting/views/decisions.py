from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from underwriting import cases, decisions, forms
from underwriting.assessment import CaseAssessment
from underwriting.models import Case
from underwriting.views import cases as pages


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
        earlier=decisions.last_acceptance(case),
        today=timezone.localdate(),
    )
    if form.is_valid():
        with refusals_on(form):
            decisions.decide(case, **form.values, today=timezone.localdate(), by=actor(request))
            return redirect(case)
    return render(
        request,
        "underwriting/decide.html",
        {"form": form, "case": case, "review": CaseAssessment(case)},
    )


@needs("underwrite")
@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    case, seen = get_object_or_404(Case, pk=pk), checked_post(request, ButtonForm)["seen"]
    decisions.undo(case, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(case)


@needs("approve_cases")
@require_POST
def sign(request: HttpRequest, pk: int) -> HttpResponse:
    case, data = get_object_or_404(Case, pk=pk), checked_post(request, ButtonForm)
    cases.sign(case, approve="approve" in request.POST, by=actor(request), **data)
    return redirect(case)
