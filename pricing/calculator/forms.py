"""The calculator's forms. Their fields follow the basis and the programmes that are chosen."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.language import localize, number, percent
from core.web.forms import AmountField, NumberField
from pricing.engine.life import rates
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
_KEPT = ("age", "sex", "sum_insured", "years", "from_age", "to_age", "terms")


def _whole(label: Any, **kwargs: Any) -> forms.IntegerField:
    return forms.IntegerField(
        label=label, widget=forms.NumberInput({"class": "num"}), **{"required": False, **kwargs}
    )


def versions(*, with_drafts: bool) -> dict[str, Edition | Draft]:
    found: dict[str, Edition | Draft] = {each.code: each for each in Edition.all_current("life")}
    open_drafts = Draft.objects.filter(status__in=Draft.OPEN) if with_drafts else ()
    return found | {f"draft.{each.pk}": each for each in open_drafts if each.manual.life}


class OptionsForm(forms.Form):
    """`shown` is the basis that the other fields were filled in for."""

    defaults: dict[str, str] = {}
    also: tuple[str, ...] = ()
    basis = forms.ChoiceField(label=_("Tariff basis"))
    shown = forms.CharField(widget=forms.HiddenInput, required=False)
    programme = forms.ChoiceField(label=_("Programme"))
    pay_years = _whole(
        _("Years of payment"), help_text=_("Empty for the whole term; 1 for a single premium.")
    )
    payments_per_year = forms.TypedChoiceField(label=_("Payments"), coerce=int, required=False)

    def __init__(
        self, asked: Mapping[str, Any], known: dict[str, Edition | Draft], year: int
    ) -> None:
        code = asked.get("basis") if asked.get("basis") in known else next(iter(known))
        self.version, self.year = known[str(code)], year
        self.life = life = self.version.manual.part("life")
        data = {k: v for k, v in asked.items() if asked.get("shown", code) == code or k in _KEPT}
        first = "endowment" if "endowment" in life.programmes else next(iter(life.programmes))
        data = {**self.defaults, "programme": first, **data, "basis": code, "shown": code}
        super().__init__(data)
        labels = {
            key: f"{v} ({v.Status.DRAFT.label})" if isinstance(v, Draft) else str(v)
            for key, v in known.items()
        }
        self.choose("basis", labels.items())
        self.choose("programme", self.named("main", "either", *self.also))
        self.choose("payments_per_year", [(n, PAYMENTS[n]) for n in life.instalments])
        self.rule, self.kind = rates.rule_of(
            life, data["programme"] if data["programme"] in life.programmes else first
        )
        self.extra: list[str] = []
        self._add_interest()
        self.add_options(self.kind)
        for key, allowed in ranges(
            life, data.get("pay_years") == "1" or self.kind.paid == "single"
        ).items():
            label, is_share = localize(LOADINGS[key]), key != "risk"
            show = percent if is_share else number
            self.fields[f"loadings.{key}"] = field = NumberField(
                label=f"{label}, %" if is_share else label, percent=is_share
            )
            field.help_text = f"{show(allowed.low)} – {show(allowed.high)}"
            field.widget.attrs["placeholder"] = number(allowed.default * field.scale)
        self.fields["table"] = forms.ChoiceField(
            label=_("Table"),
            required=False,
            choices=[("", _("The programme's own")), *((n, n) for n in life.tables)],
        )

    def named(self, *roles: str) -> list[tuple[str, str]]:
        kinds = rates.KINDS[self.life.method]
        return [
            (code, localize(rule.name))
            for code, rule in self.life.programmes.items()
            if kinds[rule.kind].role in roles
        ]

    def choose(self, name: str, choices: Any) -> None:
        self.fields[name].choices = list(choices)  # type: ignore[attr-defined]

    def add_options(self, kind: Any) -> None:
        for key in (key for key in kind.options if key not in self.fields):
            default, label = Options.model_fields[key].default, OPTIONS[key]
            field: forms.Field = _whole(label)
            if isinstance(default, bool):
                field = forms.BooleanField(label=label, required=False)
            elif isinstance(default, str):
                field = forms.ChoiceField(label=label, choices=SEXES[::-1], required=False)
            elif isinstance(default, Decimal):
                field, default = NumberField(label=label, percent=True), number(default * 100)
            field.widget.attrs["placeholder"] = "" if default is None else str(default)
            self.fields[key] = field
            self.extra.append(key)

    @property
    def has_more(self) -> bool:
        hidden = (
            "loadings.",
            "table",
            "surrender_share",
            "grants_reserve",
            "bonus_reserve",
            "arrears",
        )
        return any(value for key, value in self.data.items() if key.startswith(hidden))

    def extra_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.extra]

    def loading_fields(self) -> list[forms.BoundField]:
        return [self[key] for key in self.fields if key.startswith("loadings.") or key == "table"]

    @property
    def keys(self) -> dict[str, Any]:
        given = {
            k: v
            for k, v in self.cleaned_data.items()
            if v is not None and v != "" and v is not False
        }
        loadings = {k.partition(".")[2]: v for k, v in given.items() if k.startswith("loadings.")}
        plain = {k: v for k, v in given.items() if "." not in k and k not in ("basis", "shown")}
        return {**plain, "loadings": loadings, "year": self.year}

    def _add_interest(self) -> None:
        life = self.life
        if life.interest_by_term:
            self.fields["currency"] = forms.ChoiceField(
                label=_("Currency"), choices=[(c, c) for c in life.interest_by_term], required=False
            )
            self.extra.append("currency")
        elif self.rule.interest is None:
            self.fields["interest"] = forms.ChoiceField(
                label=_("Rate of interest"),
                choices=[(str(i), percent(i)) for i in life.interest],
                required=False,
            )
            self.extra.append("interest")


class PolicyForm(OptionsForm):
    defaults = {"age": "35", "sex": "male", "years": "15", "sum_insured": "500000"}
    age = _whole(_("Age"), required=True)
    sex = forms.ChoiceField(label=_("Sex"), choices=SEXES)
    sum_insured = AmountField(required=True)
    years = _whole(_("Term, years"))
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
        chosen = [n for n in range(MAX_RIDERS) if self.data.get(f"riders.{n}")]
        self.rider_rows = min(max(chosen, default=-1) + 2, MAX_RIDERS)
        for n in range(self.rider_rows):
            own = {
                f"riders.{n}": forms.ChoiceField(
                    label=_("Rider"),
                    choices=[("", "—"), *self.named("rider", "either")],
                    required=False,
                ),
                f"riders.{n}.sum_insured": AmountField(label=_("Sum insured")),
                f"riders.{n}.years": _whole(_("Term, years")),
            }
            for key, field in own.items():
                field.widget.attrs["aria-label"] = field.label
                self.fields[key] = field
            if (code := str(self.data.get(f"riders.{n}"))) in self.life.programmes:
                self.add_options(rates.rule_of(self.life, code)[1])

    def rider_fields(self) -> list[list[forms.BoundField]]:
        return [
            [self[f"riders.{n}{end}"] for end in ("", ".sum_insured", ".years")]
            for n in range(self.rider_rows)
        ]

    @property
    def keys(self) -> dict[str, Any]:
        data = self.cleaned_data
        riders = [
            {
                "programme": code,
                **{key: data[f"riders.{n}.{key}"] for key in ("sum_insured", "years")},
            }
            for n in range(self.rider_rows)
            if (code := data[f"riders.{n}"])
        ]
        return {**super().keys, "riders": riders}

    def field_for(self, key: str) -> str:
        """A refusal counts only the riders that are chosen."""
        head, _dot, rest = key.partition(".")
        chosen = [n for n in range(self.rider_rows) if self.data.get(f"riders.{n}")]
        place, dot, more = rest.partition(".")
        return (
            f"riders.{chosen[int(place)]}{dot}{more}"
            if head == "riders" and place and int(place) < len(chosen)
            else key
        )


class TableForm(OptionsForm):
    defaults = {"from_age": "18", "to_age": "65", "terms": "5; 10; 15; 20; 25; 30"}
    also = ("rider",)
    from_age = _whole(_("From age"), required=True, min_value=0, max_value=120)
    to_age = _whole(_("To age"), required=True, min_value=0, max_value=120)
    terms = FiguresField(
        label=_("Terms, years"), required=True, help_text=_("With semicolons between them.")
    )

    @property
    def keys(self) -> dict[str, Any]:
        found = super().keys
        first, last = sorted((found.pop("from_age"), found.pop("to_age")))
        return {**found, "ages": list(range(first, last + 1))}
