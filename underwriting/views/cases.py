"""The queue and the case page. Other roles get a page of their own, with no health information."""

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
from pricing.engine.group.plan import DEFAULT_BASIS
from underwriting import cases, decisions, documents, exposure, forms, tables
from underwriting.assessment import CaseAssessment, Requirement
from underwriting.models import Case, Listed


@needs("view_cases")
def case_list(request: HttpRequest) -> HttpResponseBase:
    data = request.GET or {"status": Case.Status.OPEN}
    filters = tables.CaseFilters(data, Case.objects.select_related("owner"))
    return lists.filtered_page(
        request, "underwriting/cases.html", filters, tables.CaseTable, name="cases"
    )


@needs("view_cases")
def case(request: HttpRequest, pk: int, **refused: Any) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    basis, decision = case.basis.rules, case.decision
    context = {
        "case": case,
        "sums": [(basis.covers[code].name, case.sums[code]) for code in basis.in_order(case.sums)],
        "decision": decision,
        "terms": decisions.describe(decision) if decision else [],
        "approval": approvals.for_subject(case).last(),
    }
    if may(request.user, "underwrite"):
        return render(request, "underwriting/case.html", {**context, **_private(case), **refused})
    if may(request.user, "approve_cases") and context["approval"]:
        review = CaseAssessment(case)
        context |= {"review": review, "findings": [f for f in review.findings if not f.is_medical]}
    return render(request, "underwriting/case_status.html", context)


@needs("open_cases")
def new(request: HttpRequest) -> HttpResponse:
    today = timezone.localdate()
    form = forms.NewCaseForm(
        posted(request), basis=load_basis(DEFAULT_BASIS), initial={"starts_on": today}
    )
    if form.is_valid():
        data = form.cleaned_data
        identity = Identity(data["name"], data["birth_date"].isoformat(), data["tax_number"])
        about = {key: data[key] for key in ("purpose", "context", "starts_on", "years")}
        with refusals_on(form):
            return redirect(
                cases.open_alone(
                    identity,
                    **about,
                    sums=form.sums,
                    facts=form.facts,
                    today=today,
                    by=actor(request),
                )
            )
    return render(request, "underwriting/case_new.html", {"form": form})


@needs("open_cases")
@require_POST
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    cases.withdraw(case, by=actor(request), seen=checked_post(request, ButtonForm)["seen"])
    return redirect(case)


@needs("view_cases")
def declaration(request: HttpRequest) -> HttpResponse:
    return documents.declaration(request.GET.get("language"))


def _private(case: Case) -> dict[str, Any]:
    review, decision, seen = CaseAssessment(case), case.decision, {"seen": case.revision}
    findings, items = [(finding.text, finding.needs) for finding in review.findings], review.items
    if decision:
        findings = [(Message.from_json(text), ()) for text in decision.grounds["findings"]]
        items = [Requirement.from_json(item) for item in decision.grounds["items"]]
    answers = case.answers or {}
    return {
        "review": review,
        "findings": findings,
        "items": items,
        "needs_management": any(
            i.need == "management" and i.state in ("missing", "refused") for i in items
        ),
        "doubtful": [
            (p, exposure.other_exposures(case, p.pk))
            for p in registry.doubtful_matches(case.person)
        ],
        "other_cases": Case.objects.filter(person=case.person).exclude(pk=case.pk),
        "vitals": [(label, answers.get(key)) for key, (label, _low, _high) in forms.VITALS.items()],
        "conditions": Listed.objects.filter(pk__in=answers.get("conditions", ())),
        "evidence": case.evidence.select_related("made_by"),
        "notes": case.notes.select_related("made_by"),
        "history": audit.history(case),
        "evidence_form": forms.EvidenceForm(
            initial={**seen, "need": next((i.need for i in review.missing), None)}
        ),
        "management_form": forms.ManagementForm(initial=seen, auto_id="management_%s"),
        "note_form": forms.NoteForm(),
    }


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
@require_POST
def note(request: HttpRequest, pk: int) -> HttpResponse:
    case = get_object_or_404(Case, pk=pk)
    cases.add_note(case, checked_post(request, forms.NoteForm)["text"], by=actor(request))
    return redirect(case)
