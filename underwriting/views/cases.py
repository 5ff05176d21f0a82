"""The queue and the case page. Other roles get a page of their own, with no health information."""

from collections.abc import Mapping
from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from core.activity import approvals, audit
from core.auth.access import actor, may, needs
from core.messages import Message
from core.people import registry
from core.people.identity import Identity
from core.web import lists
from core.web.forms import ButtonForm, checked_post, posted, refusals_on
from pricing.engine import load_basis
from pricing.engine.basis import DEFAULT_BASIS
from underwriting import accumulation, cases, decisions, documents, forms, tables
from underwriting.assessment import CaseAssessment, Requirement
from underwriting.models import Case, Listed, Need


@needs("view_cases")
def case_list(request: HttpRequest) -> HttpResponseBase:
    """List cases: by default, the open ones."""
    data = request.GET or {"status": Case.Status.OPEN}
    filters = tables.CaseFilters(data, Case.objects.select_related("owner"))
    return lists.filtered_page(
        request, "underwriting/cases.html", filters, tables.CaseTable, name="cases"
    )


@needs("view_cases")
def case_detail(request: HttpRequest, pk: int, **refused_forms: Any) -> HttpResponse:
    """Show a case, as much as the role may see. A refused form keeps what was typed."""
    case = get_object_or_404(Case, pk=pk)
    basis = case.basis.rules
    decision = case.decision
    context = {
        "case": case,
        "sums": [(basis.covers[code].name, case.sums[code]) for code in basis.in_order(case.sums)],
        "decision": decision,
        "terms": decisions.describe(decision) if decision else [],
        "approval": approvals.for_subject(case).last(),
    }
    if may(request.user, "underwrite"):
        context |= _underwriter_context(case) | refused_forms
        return render(request, "underwriting/case.html", context)
    if may(request.user, "approve_cases") and context["approval"]:
        assessment = CaseAssessment(case)
        context["sum_at_risk"] = assessment.facts.at_risk
        context["findings"] = [finding for finding in assessment.findings if not finding.is_medical]
    return render(request, "underwriting/case_status.html", context)


@needs("open_cases")
def open_case(request: HttpRequest) -> HttpResponse:
    """Open a family, key person or partner case."""
    today = timezone.localdate()
    form = forms.NewCaseForm(
        posted(request), basis=load_basis(DEFAULT_BASIS), initial={"starts_on": today}
    )
    if form.is_valid():
        data = form.cleaned_data
        identity = Identity(data["name"], data["birth_date"].isoformat(), data["tax_number"])
        with refusals_on(form):
            case = cases.open_alone(
                identity,
                purpose=data["purpose"],
                context=data["context"],
                sums=form.sums,
                starts_on=data["starts_on"],
                years=data["years"],
                facts=form.facts,
                today=today,
                by=actor(request),
            )
            return redirect(case)
    return render(request, "underwriting/case_new.html", {"form": form})


@needs("open_cases")
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    """Withdraw a case that stands alone."""
    case = get_object_or_404(Case, pk=pk)
    cases.withdraw(case, by=actor(request), seen=checked_post(request, ButtonForm)["seen"])
    return redirect(case)


@needs("view_cases")
def declaration(request: HttpRequest) -> HttpResponse:
    """Download the blank health declaration."""
    return documents.declaration(request.GET.get("language"))


@needs("underwrite")
def edit_details(request: HttpRequest, pk: int) -> HttpResponse:
    """Edit a case's financial facts and its owner."""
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
@require_POST
def add_note(request: HttpRequest, pk: int) -> HttpResponse:
    """Add an underwriter's note."""
    case = get_object_or_404(Case, pk=pk)
    cases.add_note(case, checked_post(request, forms.NoteForm)["text"], by=actor(request))
    return redirect(case)


def _underwriter_context(case: Case) -> dict[str, Any]:
    """Return what only underwriters see: health information, any death, and their forms."""
    assessment = CaseAssessment(case)
    findings, items = _findings_and_requirements(assessment)
    answers: Mapping[str, Any] = case.answers or {}
    first_missing = next((item.need for item in items if not item.is_met), None)
    if assessment.is_stopped_by_death:
        first_missing = Need.OTHER
    return {
        "assessment": assessment,
        "death": assessment.death,
        "findings": findings,
        "items": items,
        "needs_management": any(item.awaits_request_to_management for item in items),
        "doubtful": [
            (person, accumulation.other_exposures(case, person.pk))
            for person in registry.doubtful_matches(case.person)
        ],
        "other_cases": Case.objects.filter(person=case.person).exclude(pk=case.pk),
        "vitals": [(label, answers.get(key)) for key, (label, _low, _high) in forms.VITALS.items()],
        "conditions": Listed.objects.filter(pk__in=answers.get("conditions", ())),
        "evidence": case.evidence.select_related("made_by"),
        "notes": case.notes.select_related("made_by"),
        "history": audit.history(case),
        "evidence_form": forms.EvidenceForm(initial={"seen": case.revision, "need": first_missing}),
        "management_form": forms.ManagementForm(
            initial={"seen": case.revision}, auto_id="management_%s"
        ),
        "note_form": forms.NoteForm(),
    }


def _findings_and_requirements(
    assessment: CaseAssessment,
) -> tuple[list[tuple[Message, tuple[Need, ...]]], list[Requirement]]:
    """Return each finding with its needs, and the requirements: as they are, or were if decided."""
    if assessment.is_stopped_by_death:
        return [], []
    if decision := assessment.case.decision:
        grounds = decision.grounds
        requirements = [Requirement.from_json(pair) for pair in grounds["items"]]
        return [(Message.from_json(text), ()) for text in grounds["findings"]], requirements
    return [(finding.text, finding.needs) for finding in assessment.findings], assessment.items
