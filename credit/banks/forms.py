"""The forms for a bank, its users and its programmes."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.auth.access import PARTNERS
from core.models import Role, User
from core.web.forms import AmountField, DateField, NumberField, RevisedForm, choices
from credit import labels
from credit.banks import bank_users
from credit.models import Bank, Programme
from pricing.engine.credit.programme import CURRENCIES, HOME_CURRENCY
from pricing.models import Edition

_RIDERS = ("disability-1", "disability-1-2")
_TARIFFS_DEFAULT = _("The tariff's own")


def _optional_integer(label: Any, **kwargs: Any) -> forms.IntegerField:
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
    user = forms.ModelChoiceField(bank_users.unattached(), label=_("A user who has no bank yet"))


class ProgrammeForm(RevisedForm):
    """A programme and its terms.

    The fields that are not the model's are the programme's keys. A blank one takes its default.
    """

    tariff = forms.ChoiceField(label=_("Tariff"), choices=choices(labels.TARIFFS))
    loan_kind = forms.ChoiceField(label=_("Kind of loan"), choices=choices(labels.LOAN_KINDS))
    currency = forms.ChoiceField(label=_("Currency"), choices=[(c, c) for c in CURRENCIES])
    payment = forms.ChoiceField(
        label=_("Premium"),
        choices=choices(labels.PAYMENTS, _TARIFFS_DEFAULT),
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
    min_age = _optional_integer(_("Youngest accepted at once"))
    max_age = _optional_integer(_("Oldest accepted at once"))
    refund = forms.ChoiceField(
        label=_("On early repayment"),
        choices=choices(labels.REFUNDS, _TARIFFS_DEFAULT),
        required=False,
    )
    cooling_off_days = _optional_integer(_("Cooling-off, days"))
    waiting_months = _optional_integer(_("Waiting period, months"))
    suicide_months = _optional_integer(_("Suicide period, months"))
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
        bases = [(edition.code, edition.code) for edition in Edition.all_current("credit")]
        self.fields["basis"].choices = [("", _TARIFFS_DEFAULT), *bases]  # type: ignore[attr-defined]
        for name, default in {"commission": 25, "admin": 10, "cooling_off_days": 30}.items():
            self.fields[name].widget.attrs["placeholder"] = default
        if self.instance.pk:
            self._show_current_terms()
            self.fields["code"].disabled = True
            self.fields["currency"].disabled = True

    def field_for(self, key: str) -> str:
        """Return the name of the field that shows a refusal of this key."""
        names = {"riders": "rider", "exchange.date": "exchange_date"}
        return names.get(key, key.replace("exchange.rates.", "rate_").lower())

    @property
    def keys(self) -> dict[str, Any]:
        """The terms, as a programme's file would give them."""
        not_keys = ("seen", *self.Meta.fields)
        keys = {
            name: value
            for name, value in self.cleaned_data.items()
            if name not in not_keys and value not in (None, "")
        }
        keys["riders"] = [keys.pop("rider")] if "rider" in keys else []
        exchange_date = keys.pop("exchange_date", None)
        rates: dict[str, Decimal] = {}
        for currency in CURRENCIES:
            if currency != HOME_CURRENCY and _rate_field(currency) in keys:
                rates[currency] = keys.pop(_rate_field(currency))
        if rates:
            keys["exchange"] = {"rates": rates}
            if exchange_date:
                keys["exchange"]["date"] = exchange_date
        return keys

    def _show_current_terms(self) -> None:
        rules = self.instance.terms.programme
        self.initial.update(dict(rules))
        self.initial["rider"] = next(iter(rules.riders), "")
        if rules.exchange:
            self.initial["exchange_date"] = rules.exchange.date
            for currency, rate in rules.exchange.rates.items():
                self.initial[_rate_field(currency)] = rate


def _rate_field(currency: str) -> str:
    return f"rate_{currency.lower()}"
