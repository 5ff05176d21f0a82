"""The insurer's forms: a bank, its users and programmes, the reserve and the bonus."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.auth.access import PARTNERS
from core.models import Role, User
from core.web.forms import AmountField, DateField, NumberField, RevisedForm, choices
from credit import labels
from credit.banks import setup
from credit.models import Bank, Programme
from pricing.engine.credit.programme import CURRENCIES, HOME
from pricing.models import Edition

_RIDERS = ("disability-1", "disability-1-2")
_OWN = _("The tariff's own")


def _whole(label: Any, **kwargs: Any) -> forms.IntegerField:
    return forms.IntegerField(label=label, required=False, **kwargs)


class BankForm(RevisedForm):
    class Meta:
        model = Bank
        fields = ["name", "code", "address", "contacts", "owner", "requests_per_minute"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["owner"].queryset = User.objects.filter(role=Role.SALES)  # type: ignore[attr-defined]


class BankUserForm(forms.ModelForm):
    role = forms.ChoiceField(label=_("Role"), choices=[(r, r.label) for r in Role if r in PARTNERS])

    class Meta:
        model = User
        fields = ["username", "name", "email", "role"]


class AttachForm(forms.Form):
    user = forms.ModelChoiceField(setup.unattached(), label=_("A user who has no bank yet"))


class ProgrammeForm(RevisedForm):
    """Fields that are not the model's are a programme's keys. A blank one takes its default."""

    tariff = forms.ChoiceField(label=_("Tariff"), choices=choices(labels.TARIFFS))
    loan_kind = forms.ChoiceField(label=_("Kind of loan"), choices=choices(labels.LOAN_KINDS))
    currency = forms.ChoiceField(label=_("Currency"), choices=[(c, c) for c in CURRENCIES])
    payment = forms.ChoiceField(
        label=_("Premium"),
        choices=choices(labels.PAYMENTS, _OWN),
        required=False,
        help_text=_("On the flat tariff, monthly means on each month's balance."),
    )
    basis = forms.ChoiceField(label=_("Tariff basis"), required=False)
    rider = forms.ChoiceField(
        label=_("Rider"),
        choices=choices({code: labels.cover_name(code) for code in _RIDERS}, "—"),
        required=False,
    )
    commission = NumberField(label=_("Commission, %"), percent=True)
    admin = NumberField(label=_("Admin loading, %"), percent=True)
    interest = NumberField(label=_("Interest, %"), percent=True)
    flat_rate = NumberField(
        label=_("Flat net rate, % a year"), percent=True, help_text=_("For the flat tariff only.")
    )
    limit = AmountField(label=_("Limit for acceptance at once"))
    min_age = _whole(_("Youngest accepted at once"))
    max_age = _whole(_("Oldest accepted at once"))
    refund = forms.ChoiceField(
        label=_("On early repayment"), choices=choices(labels.REFUNDS, _OWN), required=False
    )
    cooling_off_days = _whole(_("Cooling-off, days"))
    waiting_months = _whole(_("Waiting period, months"))
    suicide_months = _whole(_("Suicide period, months"))
    exchange_date = DateField(label=_("Date of the exchange rates"), required=False)
    rate_usd = NumberField(label=_("Hryvnias to a dollar"))
    rate_eur = NumberField(label=_("Hryvnias to a euro"))
    quick_acceptance = forms.BooleanField(
        label=_("Accept at once within the limits"), required=False, initial=True
    )
    pledge_clause = forms.BooleanField(label=_("Pledge clause (RKX tariffs)"), required=False)
    beneficiary_with_single = forms.BooleanField(
        label=_("Allow a second beneficiary with a single premium for over a year"), required=False
    )

    class Meta:
        model = Programme
        fields = ["name", "code", "is_open"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        codes = [(each.code, each.code) for each in Edition.all_current("credit")]
        self.fields["basis"].choices = [("", _OWN), *codes]  # type: ignore[attr-defined]
        for name, text in {"commission": 25, "admin": 10, "cooling_off_days": 30}.items():
            self.fields[name].widget.attrs["placeholder"] = text
        if self.instance.pk:
            given = self.instance.terms.programme
            self.initial.update(dict(given), rider=next(iter(given.riders), ""))
            if given.exchange:
                self.initial.update(
                    {f"rate_{c.lower()}": v for c, v in given.exchange.rates.items()}
                )
                self.initial["exchange_date"] = given.exchange.date
            self.fields["code"].disabled = self.fields["currency"].disabled = True

    def field_for(self, key: str) -> str:
        names = {"riders": "rider", "exchange.date": "exchange_date"}
        return names.get(key, key.replace("exchange.rates.", "rate_").lower())

    @property
    def keys(self) -> dict[str, Any]:
        skipped = ("seen", *self.Meta.fields)
        data = {
            k: v for k, v in self.cleaned_data.items() if k not in skipped and v not in (None, "")
        }
        names = {
            currency: f"rate_{currency.lower()}" for currency in CURRENCIES if currency != HOME
        }
        rates: dict[str, Decimal] = {c: data.pop(key) for c, key in names.items() if key in data}
        day = {"date": data.pop("exchange_date")} if "exchange_date" in data else {}
        riders = [data.pop("rider")] if "rider" in data else []
        return {
            **data,
            "riders": riders,
            **({"exchange": {**day, "rates": rates}} if rates else {}),
        }
