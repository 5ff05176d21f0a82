"""The loss-ratio review's pages."""

from typing import Any
from urllib.parse import urlencode

from django import forms
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import render
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core import lists, spreadsheets
from core.access import may, needs
from core.forms import DayField, choices
from core.messages import Refusal
from groups.models import Review
from ledger.experience import METHODS
from portfolio import loss_output
from portfolio.losses import CUTS, Book, Report
from pricing.engine.tariff import cover_name


class LossForm(forms.Form):
    """A hidden field for each cut holds the key that the report is narrowed to."""

    as_of = DayField(label=_("As of"), required=False)
    by = forms.ChoiceField(label=_("By"), choices=choices(CUTS), required=False)
    currency = forms.RegexField(
        "^[A-Z]{3}$", label=_("Currency"), required=False, widget=forms.Select
    )
    ibnr = forms.ChoiceField(label=_("IBNR"), choices=Review.Ibnr.choices, required=False)

    def __init__(self, data: Any, *, user: object) -> None:
        given = {"as_of": timezone.localdate(), "by": "contract", "ibnr": METHODS[0]}
        super().__init__({**given, **{key: value for key, value in data.items() if value}})
        self.cuts = cuts_for(user)
        self.fields["by"].choices = choices({cut: CUTS[cut] for cut in self.cuts})  # type: ignore[attr-defined]
        self.fields |= {
            cut: forms.CharField(required=False, widget=forms.HiddenInput) for cut in CUTS
        }
        if "cover" not in self.cuts and "cover" in (self.data["by"], *self.data):
            raise PermissionDenied

    def report(self) -> tuple[Report, str]:
        """And the cut that is asked for."""
        if not self.is_valid():
            key, errors = next(iter(self.errors.items()))
            raise Refusal("%(key)s: %(cause)s", field=key, key=key, cause=errors[0])
        data = self.cleaned_data
        book, only = (
            Book(data["as_of"], data["ibnr"]),
            {cut: data[cut] for cut in CUTS if data[cut]},
        )
        self.fields["currency"].widget.choices = [(code, code) for code in book.currencies]
        return Report(book, data["currency"] or book.currencies[0], only), data["by"]


def cuts_for(user: object) -> list[str]:
    """Beside one contract, a cut by cover would tell what its claim is for."""
    return [cut for cut in CUTS if cut != "cover" or may(user, "see_claim_covers")]


def context(request: HttpRequest) -> dict[str, Any]:
    form = LossForm(request.GET, user=request.user)
    report, cut = form.report()
    order = ("contract", "year", "cover", "programme", "business")
    deeper = next((c for c in order if c in form.cuts and c not in (cut, *report.only)), cut)
    page = Paginator(report.rows(cut), lists.PAGE).get_page(request.GET.get("page"))
    kept = {key: value for key, value in request.GET.items() if value and key != "page"}
    links = [(row, urlencode({**kept, cut: row.key, "by": deeper})) for row in page]
    shown = loss_output.context(report, cut)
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
    return render(request, "portfolio/losses.html", context(request))


@needs("view_losses")
def claims(request: HttpRequest) -> HttpResponse:
    report, cut = LossForm(request.GET, user=request.user).report()
    page, book = (
        Paginator(report.claims(), lists.PAGE).get_page(request.GET.get("page")),
        report.book,
    )
    rows = [(c, book.holders[c.account].name, cover_name(book.basis, c.cover)) for c in page]
    shown = {**loss_output.context(report, cut), "page": page, "rows": rows}
    return render(request, "portfolio/loss_claims.html", shown)


@needs("view_losses")
def workbook(request: HttpRequest) -> HttpResponseBase:
    return as_workbook(LossForm(request.GET, user=request.user))


@needs("view_losses")
def pdf(request: HttpRequest) -> HttpResponse:
    return loss_output.as_pdf(
        *LossForm(request.GET, user=request.user).report(), request.GET.get("language")
    )


def as_workbook(form: LossForm) -> HttpResponseBase:
    report, cut = form.report()
    cuts = sorted(form.cuts, key=lambda each: each != cut)
    return spreadsheets.download(*loss_output.workbook(report, cuts, with_covers="cover" in cuts))
