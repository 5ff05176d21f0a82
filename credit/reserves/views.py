"""The actuary's pages: the reserve of all loans, and the yearly bonus."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext as _
from django.views.decorators.http import require_POST

from core.auth.access import actor, needs
from core.documents import spreadsheets
from core.money import from_minor
from core.web.forms import posted, refusals_on
from credit.loans import bonuses
from credit.models import Bonus, Valuation
from credit.reserves import valuation as reserve_valuation
from credit.reserves.forms import BonusForm, ValuationForm


@needs("view_reserves")
def valuation_list(request: HttpRequest, bonus_form: BonusForm | None = None) -> HttpResponse:
    today = timezone.localdate()
    form = ValuationForm(None if bonus_form else posted(request), initial={"as_of": today})
    if form.is_valid():
        with refusals_on(form):
            return redirect(reserve_valuation.start(form.cleaned_data["as_of"], by=actor(request)))
    initial = {"year": today.year - 1, "kept_back": bonuses.max_kept_back()}
    context = {
        "form": form,
        "valuations": [
            (v, reserve_valuation.totals(v))
            for v in Valuation.objects.select_related("made_by")[:30]
        ],
        "bonuses": Bonus.objects.all(),
        "bonus_form": bonus_form or BonusForm(initial=initial),
    }
    return render(request, "credit/reserves/valuations.html", context)


@needs("view_reserves")
def valuation_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Valuation, pk=pk)
    labels = [_("Certificates"), _("Sums insured"), _("Benefit in force"), _("Reserve")]
    labels.append(_("Refunds if all repaid"))
    if "export" in request.GET:
        rows = (
            [
                r["bank"],
                r["programme"],
                r["currency"],
                r["certificates"],
                *(from_minor(r[k]) for k in reserve_valuation.FIGURES[1:]),
            ]
            for r in found.rows
        )
        headings = [_("Bank"), _("Programme"), _("Currency"), *labels]
        return spreadsheets.list_download(f"reserve-{found.as_of}", headings, rows)
    context = {"valuation": found, "totals": reserve_valuation.totals(found), "labels": labels}
    return render(request, "credit/reserves/valuation.html", context)


@needs("declare_bonuses")
@require_POST
def declare_bonus(request: HttpRequest) -> HttpResponse:
    form = BonusForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            bonuses.declare(**form.cleaned_data, today=timezone.localdate(), by=actor(request))
            messages.success(request, _("Saved."))
            return redirect("valuations")
    return valuation_list(request, form)
