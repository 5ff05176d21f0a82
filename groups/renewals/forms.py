"""The forms of a review: its buttons, its assumptions, and one member's terms."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import MinorUnitsField, NumberField, note_field, revision_field
from groups.models import Review
from groups.models.review_json import SpecialMember
from groups.quotes.forms.quotes import ActionForm
from groups.renewals.stages import SETTINGS
from underwriting.forms import LoadingsForm


class StepForm(ActionForm):
    same_members = forms.BooleanField(required=False)


class SettingsForm(forms.Form):
    credibility = forms.ChoiceField(label=_("Credibility"), choices=Review.Credibility.choices)
    standard = forms.IntegerField(label=_("Claims for full credibility"))
    ibnr = forms.ChoiceField(label=_("IBNR"), choices=Review.Ibnr.choices)
    pooling_point = MinorUnitsField(
        label=_("Pooling point"), required=True, help_text=_("A larger claim counts as this much.")
    )
    profit_share = NumberField(
        label=_("Profit share, %"), percent=True, required=True, help_text=_("0 for none.")
    )
    expense_allowance = NumberField(label=_("Expense allowance, %"), percent=True, required=True)
    same_business = forms.BooleanField(
        label=_("The employer's business is broadly unchanged"), required=False
    )
    same_covers = forms.BooleanField(
        label=_("The covers are those of the imported year"), required=False
    )
    seen = revision_field()

    def __init__(self, data: Any, review: Review) -> None:
        initial = {key: getattr(review, key) for key in SETTINGS}
        super().__init__(data, initial={**initial, "seen": review.revision})
        if review.year.contract_id:
            del self.fields["same_covers"]


class MemberTermsForm(LoadingsForm):
    number = forms.IntegerField(
        label=_("Certificate number"),
        min_value=1,
        max_value=2**31 - 1,
        help_text=_("The part after the slash."),
    )
    exclusion = note_field(
        _("Exclusion or restriction"),
        help_text=_("This is printed on the certificate, and other roles can read it."),
    )
    seen = revision_field()

    def __init__(self, data: Any, review: Review, member: SpecialMember | None) -> None:
        initial = dict(member) if member else {}
        super().__init__(data, initial={**initial, "seen": review.revision})
        options = review.quote.options.all() if review.quote else []
        covers = {code for option in options if option.figures for code in option.figures.covers}
        loadings = member["loadings"] if member else {}
        self.add_covers(review.basis.rules, covers | set(loadings))
        self.start_from(loadings)
