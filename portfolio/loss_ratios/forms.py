"""What a page or an API request asks of the loss-ratio review."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import HttpResponseBase
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.documents import spreadsheets
from core.messages import Refusal
from core.web.forms import DateField, choices
from groups.models import Review
from ledger.experience import METHODS
from portfolio.loss_ratios import presenters
from portfolio.loss_ratios.report import CUTS, Book, LossRatioReport


class LossForm(forms.Form):
    """A hidden field for each cut holds the key that the report is narrowed to."""

    as_of = DateField(label=_("As of"), required=False)
    by = forms.ChoiceField(label=_("By"), choices=choices(CUTS), required=False)
    currency = forms.RegexField(
        "^[A-Z]{3}$", label=_("Currency"), required=False, widget=forms.Select
    )
    ibnr = forms.ChoiceField(label=_("IBNR"), choices=Review.Ibnr.choices, required=False)

    def __init__(self, data: Any, *, user: object) -> None:
        given = {"as_of": timezone.localdate(), "by": "contract", "ibnr": METHODS[0]}
        super().__init__({**given, **{key: value for key, value in data.items() if value}})
        self.cuts = _cuts_for(user)
        self.fields["by"].choices = choices({cut: CUTS[cut] for cut in self.cuts})  # type: ignore[attr-defined]
        self.fields |= {
            cut: forms.CharField(required=False, widget=forms.HiddenInput) for cut in CUTS
        }
        if "cover" not in self.cuts and "cover" in (self.data["by"], *self.data):
            raise PermissionDenied

    def report(self) -> tuple[LossRatioReport, str]:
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
        return LossRatioReport(book, data["currency"] or book.currencies[0], only), data["by"]

    def workbook(self) -> HttpResponseBase:
        """With a sheet for each cut, the one asked for first."""
        report, cut = self.report()
        cuts = sorted(self.cuts, key=lambda each: each != cut)
        return spreadsheets.download(
            *presenters.workbook(report, cuts, with_covers="cover" in cuts)
        )


def _cuts_for(user: object) -> list[str]:
    """Beside one contract, a cut by cover would tell what its claim is for."""
    return [cut for cut in CUTS if cut != "cover" or may(user, "see_claim_covers")]
