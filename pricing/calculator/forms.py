"""The calculator's forms. Their fields follow the basis and the programmes that are chosen."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language_and_formats import localize, number, percent
from core.web.forms import AmountField, NumberField
from pricing.engine.basis import Range
from pricing.engine.life import rates
from pricing.engine.life.designs import ProgrammeKind
from pricing.engine.life.inputs import Options
from pricing.engine.life.loadings import LOADINGS, ranges
from pricing.engine.life.priced_programme import UNITS
from pricing.form_fields import FiguresField
from pricing.models import Draft, Edition

SEXES = [("male", _("male")), ("female", _("female"))]
PAYMENTS = {1: _("Yearly"), 2: _("Half-yearly"), 4: _("Quarterly"), 12: _("Monthly")}
MAX_RIDERS = 12
OPTIONS = {
    "deferral": _("Cover is deferred for, years"),
    "loan_rate": _("The loan's rate, %"),
    "benefit_growth": _("Yearly growth of the benefit, %"),
    "benefit_growth_years": _("The benefit grows for, years"),
    "premium_growth": _("Yearly growth of the premium, %"),
    "premium_growth_years": _("The premium grows for, years"),
    "guaranteed_years": _("Guaranteed years"),
    "annuity_payments": _("Annuity payments a year"),
    "daily_share": _("Share of the sum a day, %"),
    "waiting_days": _("Waiting days"),
    "paid_days": _("Most days paid"),
    "from_day": _("Paid from day"),
    "share_paid": _("Share of the sum paid, %"),
    "month_of_use": _("Months until the service is used"),
    "inflation": _("Inflation, %"),
    "disability_alone": _("The waiver is for disability alone"),
    "other_age": _("Age of the spouse or child"),
    "other_sex": _("Their sex"),
    "spouse_share": _("The spouse's share, %"),
}
_KEPT_ON_NEW_BASIS = ("age", "sex", "sum_insured", "years", "from_age", "to_age", "terms")
_FOLDED_AWAY = (
    "loadings.",
    "table",
    "surrender_share",
    "grants_reserve",
    "bonus_reserve",
    "arrears",
)


def _whole_number_field(label: Any, **kwargs: Any) -> forms.IntegerField:
    kwargs.setdefault("required", False)
    return forms.IntegerField(label=label, widget=forms.NumberInput({"class": "num"}), **kwargs)


def versions(*, with_drafts: bool) -> dict[str, Edition | Draft]:
    """Return the bases that have long-term programmes, by their value in the form."""
    by_key: dict[str, Edition | Draft] = {
        edition.code: edition for edition in Edition.all_current("life")
    }
    if with_drafts:
        for draft in Draft.objects.filter(status__in=Draft.OPEN):
            if draft.manual.life:
                by_key[f"draft.{draft.pk}"] = draft
    return by_key


def _version_label(version: Edition | Draft) -> str:
    if isinstance(version, Draft):
        return f"{version} ({Draft.Status.DRAFT.label})"
    return str(version)


def _option_field(key: str) -> forms.Field:
    """Return the field for an option, by the type of its default, which is its placeholder."""
    default = Options.model_fields[key].default
    label = OPTIONS[key]
    field: forms.Field
    if isinstance(default, bool):
        field = forms.BooleanField(label=label, required=False)
    elif isinstance(default, str):
        field = forms.ChoiceField(label=label, choices=SEXES[::-1], required=False)
    elif isinstance(default, Decimal):
        field = NumberField(label=label, percent=True)
        default = number(default * 100)
    else:
        field = _whole_number_field(label)
    field.widget.attrs["placeholder"] = "" if default is None else str(default)
    return field


def _loading_field(key: str, allowed: Range) -> NumberField:
    label = localize(LOADINGS[key])
    is_share = key != "risk"
    show = percent if is_share else number
    field = NumberField(label=f"{label}, %" if is_share else label, percent=is_share)
    field.help_text = f"{show(allowed.low)} – {show(allowed.high)}"
    field.widget.attrs["placeholder"] = number(allowed.default * field.scale)
    return field


class OptionsForm(forms.Form):
    """The fields that a policy and a table of rates share.

    `shown` is the basis that the fields were filled in for: on another, most of them start afresh.
    """

    defaults: dict[str, str] = {}
    roles: tuple[str, ...] = ("main", "either")
    basis = forms.ChoiceField(label=_("Tariff basis"))
    shown = forms.CharField(widget=forms.HiddenInput, required=False)
    programme = forms.ChoiceField(label=_("Programme"))
    pay_years = _whole_number_field(
        _("Years of payment"), help_text=_("Empty for the whole term; 1 for a single premium.")
    )
    payments_per_year = forms.TypedChoiceField(label=_("Payments"), coerce=int, required=False)

    def __init__(
        self, query: Mapping[str, Any], bases: dict[str, Edition | Draft], year: int
    ) -> None:
        code = query["basis"] if query.get("basis") in bases else next(iter(bases))
        self.version = bases[code]
        self.year = year
        self.life = life = self.version.manual.part("life")
        if query.get("shown", code) != code:
            query = {key: value for key, value in query.items() if key in _KEPT_ON_NEW_BASIS}
        first = "endowment" if "endowment" in life.programmes else next(iter(life.programmes))
        data = {**self.defaults, "programme": first, **query, "basis": code, "shown": code}
        super().__init__(data)
        self._set_choices("basis", [(key, _version_label(basis)) for key, basis in bases.items()])
        self._set_choices("programme", self.programme_choices(*self.roles))
        self._set_choices(
            "payments_per_year", [(count, PAYMENTS[count]) for count in life.instalments]
        )
        programme = data["programme"] if data["programme"] in life.programmes else first
        self.rule, self.kind = rates.rule_of(life, programme)
        self.extra: list[str] = []
        self._add_interest()
        self.add_options(self.kind)
        self._add_loadings()

    def programme_choices(self, *roles: str) -> list[tuple[str, str]]:
        kinds = rates.KINDS[self.life.method]
        return [
            (code, localize(rule.name))
            for code, rule in self.life.programmes.items()
            if kinds[rule.kind].role in roles
        ]

    def _set_choices(self, name: str, choices: list[tuple[Any, Any]]) -> None:
        self.fields[name].choices = choices  # type: ignore[attr-defined]

    def add_options(self, kind: ProgrammeKind) -> None:
        """Add a field for each option that the programme reads, unless it is there already."""
        for key in kind.options:
            if key not in self.fields:
                self.fields[key] = _option_field(key)
                self.extra.append(key)

    @property
    def has_more(self) -> bool:
        """Whether anything is typed under "Loadings and more", which then stays open."""
        return any(value for key, value in self.data.items() if key.startswith(_FOLDED_AWAY))

    def extra_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.extra]

    def loading_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.fields if key.startswith("loadings.") or key == "table"]

    @property
    def keys(self) -> dict[str, Any]:
        """The filled fields, as the engine's inputs."""
        keys: dict[str, Any] = {}
        loadings = {}
        for name, value in self.cleaned_data.items():
            if value is None or value == "" or value is False:
                continue
            if name.startswith("loadings."):
                loadings[name.removeprefix("loadings.")] = value
            elif "." not in name and name not in ("basis", "shown"):
                keys[name] = value
        return {**keys, "loadings": loadings, "year": self.year}

    def _add_loadings(self) -> None:
        is_single = self.data.get("pay_years") == "1" or self.kind.paid == "single"
        for key, allowed in ranges(self.life, is_single).items():
            self.fields[f"loadings.{key}"] = _loading_field(key, allowed)
        self.fields["table"] = forms.ChoiceField(
            label=_("Table"),
            required=False,
            choices=[("", _("The programme's own")), *((name, name) for name in self.life.tables)],
        )

    def _add_interest(self) -> None:
        life = self.life
        if life.interest_by_term:
            self.fields["currency"] = forms.ChoiceField(
                label=_("Currency"),
                choices=[(currency, currency) for currency in life.interest_by_term],
                required=False,
            )
            self.extra.append("currency")
        elif self.rule.interest is None:
            self.fields["interest"] = forms.ChoiceField(
                label=_("Rate of interest"),
                choices=[(str(rate), percent(rate)) for rate in life.interest],
                required=False,
            )
            self.extra.append("interest")


class PolicyForm(OptionsForm):
    defaults = {"age": "35", "sex": "male", "years": "15", "sum_insured": "500000"}
    age = _whole_number_field(_("Age"), required=True)
    sex = forms.ChoiceField(label=_("Sex"), choices=SEXES)
    sum_insured = AmountField(required=True)
    years = _whole_number_field(_("Term, years"))
    payer_age = NumberField(
        label=_("The policyholder's age"), help_text=_("For a waiver, if they are not the insured.")
    )
    payer_sex = forms.ChoiceField(label=_("The policyholder's sex"), choices=SEXES, required=False)
    surrender_share = NumberField(
        label=_("Share of the reserve on surrender, %"),
        percent=True,
        help_text=_("Kept within each year's range."),
    )
    grants_reserve = forms.BooleanField(
        label=_("The contract grants the whole reserve"), required=False
    )
    bonus_reserve = AmountField(label=_("Bonus reserve"))
    arrears = AmountField(label=_("Arrears"))

    def __init__(self, *args: Any) -> None:
        super().__init__(*args)
        self.fields["sum_insured"].label = localize(UNITS[self.kind.unit])
        if self.kind.is_lifelong:
            del self.fields["years"]
        elif self.kind.term == "deferral":
            self.fields["years"].label = _("Years until the annuity")
        self.filled_rows = [row for row in range(MAX_RIDERS) if self.data.get(f"riders.{row}")]
        # One empty row follows the last rider.
        self.rider_rows = min(max(self.filled_rows, default=-1) + 2, MAX_RIDERS)
        for row in range(self.rider_rows):
            self._add_rider_row(f"riders.{row}")

    def _add_rider_row(self, prefix: str) -> None:
        choices = [("", "—"), *self.programme_choices("rider", "either")]
        fields = {
            prefix: forms.ChoiceField(label=_("Rider"), choices=choices, required=False),
            f"{prefix}.sum_insured": AmountField(label=_("Sum insured")),
            f"{prefix}.years": _whole_number_field(_("Term, years")),
        }
        for key, field in fields.items():
            field.widget.attrs["aria-label"] = field.label
            self.fields[key] = field
        if (code := str(self.data.get(prefix))) in self.life.programmes:
            self.add_options(rates.rule_of(self.life, code)[1])

    def rider_fields(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"riders.{row}{end}"] for end in ("", ".sum_insured", ".years")]
            for row in range(self.rider_rows)
        ]

    @property
    def keys(self) -> dict[str, Any]:
        data = self.cleaned_data
        riders = [
            {
                "programme": data[f"riders.{row}"],
                "sum_insured": data[f"riders.{row}.sum_insured"],
                "years": data[f"riders.{row}.years"],
            }
            for row in self.filled_rows
        ]
        return {**super().keys, "riders": riders}

    def field_for(self, key: str) -> str:
        """Return the field for a refusal's key, which numbers only the riders that are chosen."""
        head, _dot, rest = key.partition(".")
        place, dot, tail = rest.partition(".")
        if head == "riders" and place and int(place) < len(self.filled_rows):
            return f"riders.{self.filled_rows[int(place)]}{dot}{tail}"
        return key


class TableForm(OptionsForm):
    defaults = {"from_age": "18", "to_age": "65", "terms": "5; 10; 15; 20; 25; 30"}
    roles = ("main", "either", "rider")
    from_age = _whole_number_field(_("From age"), required=True, min_value=0, max_value=120)
    to_age = _whole_number_field(_("To age"), required=True, min_value=0, max_value=120)
    terms = FiguresField(
        label=_("Terms, years"), required=True, help_text=_("With semicolons between them.")
    )

    @property
    def keys(self) -> dict[str, Any]:
        keys = super().keys
        first, last = sorted((keys.pop("from_age"), keys.pop("to_age")))
        return {**keys, "ages": list(range(first, last + 1))}
