"""The forms that report and correct a borrower's claim."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize
from core.web.forms import DateField, MinorUnitsField, note_field, revision_field
from credit import labels
from credit.loans.forms import borrower_choices, borrower_field
from credit.models import Certificate, Loan, Report
from pricing.engine.basis import DEATH


class FactsForm(forms.Form):
    cause = forms.ChoiceField(label=_("Cause"), choices=Report.Cause.choices)
    debt = MinorUnitsField(
        label=_("The debt on that day"), help_text=_("Left empty: as the loan's schedule has it.")
    )


class CorrectionForm(FactsForm):
    seen = revision_field()


class ClaimForm(FactsForm):
    event_on = DateField(label=_("Date of the event"))
    note = note_field(_("What happened"))

    def __init__(self, data: Any, *, loan: Loan) -> None:
        super().__init__(data, initial={"cause": Report.Cause.UNKNOWN})
        codes = [DEATH]
        for certificate in loan.certificates.filter(status__in=Certificate.COVERING):
            codes += certificate.version.terms.covers
        covers = [(code, localize(labels.cover_name(code))) for code in dict.fromkeys(codes)]
        self.fields["borrower"] = borrower_field(borrower_choices(loan))
        self.fields["cover"] = forms.ChoiceField(label=_("Cover"), choices=covers)
        self.order_fields(["borrower", "cover", "event_on"])


class PaperForm(forms.Form):
    file = forms.FileField(label=_("Document"), help_text=_("Up to 25 MB."))
