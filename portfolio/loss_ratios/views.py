"""The loss-ratio review's pages."""

from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from core.auth.access import needs
from core.web import lists
from portfolio.loss_ratios import charts_and_pdf, workbook
from portfolio.loss_ratios.forms import LossForm
from portfolio.loss_ratios.report import LossRatioReport
from pricing.engine.covers import cover_name

_DRILL_DOWN_ORDER = ("contract", "year", "cover", "programme", "business")


@needs("view_losses")
def review(request: HttpRequest) -> HttpResponse:
    """Show the loss ratios in one cut. Each row links to its own figures in a further cut."""
    form = LossForm(request.GET, user=request.user)
    report = form.build_report()
    page = Paginator(report.rows(form.cut), lists.PAGE).get_page(request.GET.get("page"))
    query = {key: value for key, value in request.GET.items() if value and key != "page"}
    next_cut = _next_cut(form, report)
    context = charts_and_pdf.report_context(report, form.cut)
    context |= {
        "form": form,
        "page": page,
        "rows": [(row, urlencode({**query, form.cut: row.key, "by": next_cut})) for row in page],
        "only": [(_query_without(query, cut), name, label) for cut, name, label in context["only"]],
        "query": urlencode(query),
    }
    return render(request, "portfolio/loss_ratios/losses.html", context)


@needs("view_losses")
def claims(request: HttpRequest) -> HttpResponse:
    """List the claims behind a report's figures, as they stood on its day."""
    form = LossForm(request.GET, user=request.user)
    report = form.build_report()
    book = report.book
    page = Paginator(report.claims(), lists.PAGE).get_page(request.GET.get("page"))
    rows = [
        (claim, book.holders[claim.account].name, cover_name(book.basis, claim.cover))
        for claim in page
    ]
    context = {**charts_and_pdf.report_context(report, form.cut), "page": page, "rows": rows}
    return render(request, "portfolio/loss_ratios/loss_claims.html", context)


@needs("view_losses")
def xlsx(request: HttpRequest) -> HttpResponseBase:
    """Download the report as a workbook."""
    form = LossForm(request.GET, user=request.user)
    return workbook.download(form.build_report(), form.cut, form.allowed_cuts)


@needs("view_losses")
def pdf(request: HttpRequest) -> HttpResponse:
    """Download the report as a PDF."""
    form = LossForm(request.GET, user=request.user)
    return charts_and_pdf.download_pdf(form.build_report(), form.cut, request.GET.get("language"))


def _next_cut(form: LossForm, report: LossRatioReport) -> str:
    """Return the cut that a row opens in: the first that is allowed and not yet used."""
    used = {form.cut, *report.only}
    unused = (cut for cut in _DRILL_DOWN_ORDER if cut in form.allowed_cuts and cut not in used)
    return next(unused, form.cut)


def _query_without(query: dict[str, Any], dropped: str) -> str:
    return urlencode({key: value for key, value in query.items() if key != dropped})
