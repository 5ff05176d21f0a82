"""The pages for deciding a case, undoing a decision, and management's approval."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from underwriting import cases, decisions, forms
from underwriting.assessment import CaseAssessment
from underwriting.models import Case, Decision
from underwriting.views import cases as case_views


@needs("underwrite")
@require_POST
def ask_management(request: HttpRequest, pk: int) -> HttpResponse:
    """Send the case to a manager."""
    case = get_object_or_404(Case, pk=pk)
    form = forms.ManagementForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            cases.ask_management(case, **form.cleaned_data, by=actor(request))
            return redirect(case)
    errors = [str(error) for field_errors in form.errors.values() for error in field_errors]
    messages.error(request, " ".join(errors))
    return case_views.case_detail(request, pk, management_form=form)


@needs("underwrite")
def decide(request: HttpRequest, pk: int) -> HttpResponse:
    """Decide the case. After a confirmed death that precedes the cover, it suggests declining."""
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
    assessment = CaseAssessment(case)
    if assessment.death and assessment.death.stands and assessment.is_stopped_by_death:
        form.initial["outcome"] = Decision.Outcome.DECLINED
    context = {"form": form, "case": case, "assessment": assessment}
    return render(request, "underwriting/decide.html", context)


@needs("underwrite")
@require_POST
def undo(request: HttpRequest, pk: int) -> HttpResponse:
    """Reverse the decision, and open the case again."""
    case = get_object_or_404(Case, pk=pk)
    seen = checked_post(request, ButtonForm)["seen"]
    decisions.undo(case, today=timezone.localdate(), by=actor(request), seen=seen)
    return redirect(case)


@needs("approve_cases")
@require_POST
def sign(request: HttpRequest, pk: int) -> HttpResponse:
    """Approve or reject the case, as a manager."""
    case = get_object_or_404(Case, pk=pk)
    data = checked_post(request, ButtonForm)
    cases.sign(case, approve="approve" in request.POST, by=actor(request), **data)
    return redirect(case)
