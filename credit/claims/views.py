"""Reporting a borrower's claim, and following it."""

from typing import Any

from django.contrib import messages
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.web import lists
from core.web.forms import posted, refusals_on
from credit.banks.lookups import get_visible_or_404, visible
from credit.claims import attachments, reporting, tables
from credit.claims.forms import ClaimForm, CorrectionForm, PaperForm
from credit.models import Loan, Paper, Report
from ledger.models import Entry


@needs("see_loan_claims")
def claim_list(request: HttpRequest) -> HttpResponseBase:
    """List the claims that the user may see."""
    reports = visible(request, Report).select_related("claim", "certificate__loan")
    filters = tables.ReportFilters(request.GET, reports)
    return lists.filtered_page(
        request, "credit/claims/claims.html", filters, tables.ReportTable, name="claims"
    )


@needs("report_loan_claims")
def claim_new(request: HttpRequest, pk: int) -> HttpResponse:
    """Report a claim on the loan whose key is `pk`."""
    loan = get_visible_or_404(request, Loan, pk)
    form = ClaimForm(posted(request), loan=loan)
    if form.is_valid():
        with refusals_on(form):
            today = timezone.localdate()
            report = reporting.report(loan, **form.cleaned_data, today=today, by=actor(request))
            messages.success(request, _("The claim is registered. Add its documents here."))
            return redirect(report)
    return render(request, "credit/claims/claim_new.html", {"loan": loan, "form": form})


@needs("see_loan_claims")
def claim_detail(request: HttpRequest, pk: int, **refused_forms: Any) -> HttpResponse:
    """Show a claim. A form that was refused takes the place of its empty one."""
    report = get_visible_or_404(request, Report, pk)
    initial = {"cause": report.cause, "debt": report.debt, "seen": report.claim.revision}
    context = {
        "report": report,
        "claim": report.claim,
        "loan": report.certificate.loan,
        "payments": report.claim.entries.filter(kind=Entry.Kind.CLAIM).order_by("pk"),
        "papers": report.papers.select_related("made_by"),
        "paper_form": PaperForm(),
        "facts_form": CorrectionForm(initial=initial),
    }
    return render(request, "credit/claims/claim.html", {**context, **refused_forms})


@needs("handle_claims")
@require_POST
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    """Change a claim's cause or debt."""
    report = get_visible_or_404(request, Report, pk)
    form = CorrectionForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            reporting.correct(
                report, **form.cleaned_data, today=timezone.localdate(), by=actor(request)
            )
            messages.success(request, _("Saved."))
            return redirect(report)
    return claim_detail(request, pk, facts_form=form)


@needs("report_loan_claims")
@require_POST
def add_paper(request: HttpRequest, pk: int) -> HttpResponse:
    """Add a document to a claim."""
    report = get_visible_or_404(request, Report, pk)
    form = PaperForm(request.POST, request.FILES)
    if form.is_valid():
        with refusals_on(form):
            attachments.add_paper(report, form.cleaned_data["file"], by=actor(request))
            return redirect(report)
    return claim_detail(request, pk, paper_form=form)


@needs("see_loan_claims")
def download_paper(request: HttpRequest, pk: int) -> FileResponse:
    """Return a claim's document, as it was sent."""
    return attachments.download(get_visible_or_404(request, Paper, pk), by=actor(request))
