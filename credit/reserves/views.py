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
from credit.models.banks import ValuationRow
from credit.reserves import valuation
from credit.reserves.forms import BonusForm, ValuationForm

VALUATIONS_SHOWN = 30


@needs("view_reserves")
def valuation_list(request: HttpRequest, bonus_form: BonusForm | None = None) -> HttpResponse:
    """List valuations and bonuses, and start a valuation. `bonus_form` is one that was refused."""
    today = timezone.localdate()
    form = ValuationForm(None if bonus_form else posted(request), initial={"as_of": today})
    if form.is_valid():
        with refusals_on(form):
            return redirect(valuation.start(form.cleaned_data["as_of"], by=actor(request)))
    latest = Valuation.objects.select_related("made_by")[:VALUATIONS_SHOWN]
    initial = {"year": today.year - 1, "kept_back": bonuses.max_kept_back()}
    context = {
        "form": form,
        "valuations": [(record, valuation.totals(record)) for record in latest],
        "bonuses": Bonus.objects.all(),
        "bonus_form": bonus_form or BonusForm(initial=initial),
    }
    return render(request, "credit/reserves/valuations.html", context)


@needs("view_reserves")
def valuation_detail(request: HttpRequest, pk: int) -> HttpResponseBase:
    """Show a valuation, or with `?export` download it."""
    record = get_object_or_404(Valuation, pk=pk)
    labels = [
        _("Certificates"),
        _("Sums insured"),
        _("Benefit in force"),
        _("Reserve"),
        _("Refunds if all repaid"),
    ]
    if "export" in request.GET:
        headings = [_("Bank"), _("Programme"), _("Currency"), *labels]
        rows = map(_exported_cells, record.rows)
        return spreadsheets.list_download(f"reserve-{record.as_of}", headings, rows)
    context = {"valuation": record, "totals": valuation.totals(record), "labels": labels}
    return render(request, "credit/reserves/valuation.html", context)


def _exported_cells(row: ValuationRow) -> list[object]:
    amounts = [from_minor(row[key]) for key in valuation.AMOUNTS]
    return [row["bank"], row["programme"], row["currency"], row["certificates"], *amounts]


@needs("declare_bonuses")
@require_POST
def declare_bonus(request: HttpRequest) -> HttpResponse:
    """Declare a year's bonus, from the form beside the valuations."""
    form = BonusForm(request.POST)
    if form.is_valid():
        with refusals_on(form):
            bonuses.declare(**form.cleaned_data, today=timezone.localdate(), by=actor(request))
            messages.success(request, _("Saved."))
            return redirect("valuations")
    return valuation_list(request, form)
