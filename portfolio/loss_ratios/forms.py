"""What a page or an API request asks of the loss-ratio review."""

from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.messages import Refusal
from core.web.forms import DateField, choices
from groups.models import Review
from ledger.experience import METHODS
from portfolio.loss_ratios.report import CUTS, Book, LossRatioReport


class LossForm(forms.Form):
    """Chooses a report. A hidden field for each cut holds the key that it is narrowed to."""

    as_of = DateField(label=_("As of"), required=False)
    by = forms.ChoiceField(label=_("By"), choices=choices(CUTS), required=False)
    currency = forms.RegexField(
        "^[A-Z]{3}$", label=_("Currency"), required=False, widget=forms.Select
    )
    ibnr = forms.ChoiceField(label=_("IBNR"), choices=Review.Ibnr.choices, required=False)

    def __init__(self, data: Any, *, user: object) -> None:
        defaults = {"as_of": timezone.localdate(), "by": "contract", "ibnr": METHODS[0]}
        filled_in = {key: value for key, value in data.items() if value}
        super().__init__(defaults | filled_in)
        self.allowed_cuts = _allowed_cuts(user)
        labels = {cut: CUTS[cut] for cut in self.allowed_cuts}
        self.fields["by"].choices = choices(labels)  # type: ignore[attr-defined]
        for cut in CUTS:
            self.fields[cut] = forms.CharField(required=False, widget=forms.HiddenInput)
        asks_for_cover = self.data["by"] == "cover" or "cover" in self.data
        if asks_for_cover and "cover" not in self.allowed_cuts:
            raise PermissionDenied

    @property
    def cut(self) -> str:
        """What the report's rows are grouped by."""
        return self.data["by"]

    def build_report(self) -> LossRatioReport:
        """Return the report that is asked for, or refuse with the form's first error."""
        if not self.is_valid():
            key, errors = next(iter(self.errors.items()))
            raise Refusal("%(key)s: %(cause)s", field=key, key=key, cause=errors[0])
        data = self.cleaned_data
        book = Book(data["as_of"], data["ibnr"])
        self.fields["currency"].widget.choices = [(code, code) for code in book.currencies]
        only = {cut: data[cut] for cut in CUTS if data[cut]}
        return LossRatioReport(book, data["currency"] or book.currencies[0], only)


def _allowed_cuts(user: object) -> list[str]:
    """Return the user's cuts. Beside one contract, a cut by cover tells what its claim is for."""
    return [cut for cut in CUTS if cut != "cover" or may(user, "see_claim_covers")]
