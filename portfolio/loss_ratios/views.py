"""The loss-ratio review's pages."""

from typing import Any
from urllib.parse import urlencode

from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render

from core.auth.access import needs
from core.web import lists
from portfolio.loss_ratios import presenters
from portfolio.loss_ratios.forms import LossForm
from pricing.engine.group.tariff import cover_name


def context(request: HttpRequest) -> dict[str, Any]:
    form = LossForm(request.GET, user=request.user)
    report, cut = form.report()
    order = ("contract", "year", "cover", "programme", "business")
    deeper = next((c for c in order if c in form.cuts and c not in (cut, *report.only)), cut)
    page = Paginator(report.rows(cut), lists.PAGE).get_page(request.GET.get("page"))
    kept = {key: value for key, value in request.GET.items() if value and key != "page"}
    links = [(row, urlencode({**kept, cut: row.key, "by": deeper})) for row in page]
    shown = presenters.context(report, cut)
    wider = [
        (urlencode({k: v for k, v in kept.items() if k != key}), *rest)
        for key, *rest in shown["only"]
    ]
    return {
        **shown,
        "form": form,
        "page": page,
        "rows": links,
        "only": wider,
        "query": urlencode(kept),
    }


@needs("view_losses")
def review(request: HttpRequest) -> HttpResponse:
    return render(request, "portfolio/loss_ratios/losses.html", context(request))


@needs("view_losses")
def claims(request: HttpRequest) -> HttpResponse:
    report, cut = LossForm(request.GET, user=request.user).report()
    page, book = (
        Paginator(report.claims(), lists.PAGE).get_page(request.GET.get("page")),
        report.book,
    )
    rows = [(c, book.holders[c.account].name, cover_name(book.basis, c.cover)) for c in page]
    shown = {**presenters.context(report, cut), "page": page, "rows": rows}
    return render(request, "portfolio/loss_ratios/loss_claims.html", shown)


@needs("view_losses")
def workbook(request: HttpRequest) -> HttpResponseBase:
    return LossForm(request.GET, user=request.user).workbook()


@needs("view_losses")
def pdf(request: HttpRequest) -> HttpResponse:
    return presenters.as_pdf(
        *LossForm(request.GET, user=request.user).report(), request.GET.get("language")
    )
