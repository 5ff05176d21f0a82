"""The form of an option's terms, and its translation to and from a plan's keys."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.language_and_formats import localize, number, percent
from core.models import User
from core.text import fold
from core.web.forms import AmountField, NumberField, revision_field
from groups.census import storage
from groups.employers import occupations
from groups.models import Member, Quote
from groups.quotes import terms_in_words, warnings
from groups.quotes.drafting import Terms
from groups.quotes.forms.job_groups import JobGroups, field_name
from pricing.engine.basis import DEATH, Cover, Range
from pricing.engine.group.plan import Plan

RULES = {
    "flat": _("The same for everyone"),
    "salary_multiple": _("A multiple of salary"),
    "by_category": _("By staff category"),
    "by_service": _("By length of service"),
    "census": _("As given in the list"),
}
PLAIN_KEYS = (
    "months",
    "payments_per_year",
    "rating",
    "occupation_group",
    "hours_per_day",
    "hours_coefficient",
    "adjustment",
    "commission",
    "admin",
    "free_cover_limit",
)
DAILY_KEYS = ("daily_share", "waiting_days", "paid_days")
SERVICE_ROWS = 5


def _whole_number_field(label: Any, **kwargs: Any) -> forms.IntegerField:
    widget = forms.NumberInput({"class": "num"})
    return forms.IntegerField(label=label, widget=widget, **{"required": False, **kwargs})


def _row_label(name: str, label: Any) -> str:
    return f"{name}: {label}"


class TermsForm(forms.Form):
    """A field left empty takes the basis's default, which it shows as a placeholder."""

    seen = revision_field()
    name = forms.CharField(label=_("Name of the option"), max_length=60)
    rule = forms.ChoiceField(label=_("Rule"), choices=RULES.items())
    flat = AmountField(label=_("Sum for everyone"))
    salary_multiple = NumberField(label=_("Multiple of yearly salary"))
    salary_period = forms.ChoiceField(label=_("Salaries in the list are"), required=False)
    floor = AmountField(label=_("Floor"))
    cap = AmountField(label=_("Cap"))
    budget = AmountField(label=_("The employer's budget"))
    months = _whole_number_field(_("Term, months"), required=True)
    payments_per_year = forms.TypedChoiceField(label=_("Payments"), coerce=int)
    rating = forms.ChoiceField(label=_("Rating"), choices=terms_in_words.RATINGS.items())
    occupation_group = forms.TypedChoiceField(label=_("The employer's risk group"), coerce=int)
    hours_per_day = NumberField(label=_("Hours of cover a day"), required=True)
    hours_coefficient = NumberField(label=_("Hours coefficient"))
    adjustment = NumberField(label=_("Adjustment"))
    commission = NumberField(label=_("Commission, %"), percent=True)
    admin = NumberField(label=_("Admin loading, %"), percent=True)
    daily_share = NumberField(label=_("Share of the sum a day, %"), percent=True)
    waiting_days = _whole_number_field(_("Waiting days"))
    paid_days = _whole_number_field(_("Most days paid"))
    rate_as_age = _whole_number_field(
        _("Rate everyone at age"), help_text=_("For a term over 12 months.")
    )
    rate_as_sex = forms.ChoiceField(label=_("and sex"), choices=Member.Sex.choices, required=False)
    free_cover_limit = AmountField(
        label=_("Free cover limit agreed with the reinsurer"),
        help_text=_("For over 1,000 members."),
    )

    def __init__(self, data: Any, *, quote: Quote, terms: Terms, user: User, name: str) -> None:
        super().__init__(data, initial={"seen": quote.revision, "name": name})
        self.quote = quote
        self.basis = quote.basis.rules
        plan = quote.plan_with(terms)
        self.categories = _categories(quote, plan)
        self.service_rows = max(SERVICE_ROWS, len(plan.sum_insured.by_service or ()))
        self.is_underwriter = may(user, "underwrite")
        self._add_factors()
        self._add_rows()
        self.job_groups = JobGroups(quote.census, plan)
        self.fields.update(self.job_groups.fields(self.basis.factors.occupation))
        for code, cover in self.basis.covers.items():
            self._add_cover(code, cover)
        for key in ("rate_as_age", "rate_as_sex", "free_cover_limit"):
            self.fields[key].disabled = not self.is_underwriter
        self.initial.update(self._initial_from(plan))

    def _add_factors(self) -> None:
        rules = self.basis.factors
        fields = self.fields
        listed = warnings.PERIODS.get(self.quote.census.salary_period)
        unsaid = _("%(period)s, as the list says") % {"period": localize(listed)} if listed else "—"
        periods = [("", unsaid), *((key, localize(text)) for key, text in warnings.PERIODS.items())]
        choices = {
            "salary_period": periods,
            "payments_per_year": [(n, terms_in_words.PAYMENTS[n]) for n in rules.instalments],
            "occupation_group": [(group, group) for group in rules.occupation],
        }
        for key, options in choices.items():
            fields[key].choices = options  # type: ignore[attr-defined]
        for group, allowed in rules.occupation.items():
            label = _("Coefficient, group %(group)s") % {"group": group}
            fields[f"occupation_{group}"] = _show_range(NumberField(label=label), allowed)
        for key in ("adjustment", "commission", "admin"):
            _show_range(fields[key], getattr(rules, key))
        fields["hours_coefficient"].help_text = _("Left empty, it follows the hours.")

    def _add_rows(self) -> None:
        groups = [
            ("", _("The employer's")),
            *((group, group) for group in self.basis.factors.occupation),
        ]
        for n, (name, _count) in enumerate(self.categories):
            self._add_to_table(
                f"category_sum_{n}", AmountField(label=_row_label(name, _("Sum insured")))
            )
            label = _row_label(name, _("Risk group"))
            group = forms.TypedChoiceField(label=label, choices=groups, coerce=int, required=False)
            self._add_to_table(f"category_group_{n}", group)
        for n in range(self.service_rows):
            self._add_to_table(
                f"service_years_{n}", _whole_number_field(_("Years of service, from"))
            )
            self._add_to_table(f"service_sum_{n}", AmountField(label=_("Sum insured")))

    def _add_cover(self, code: str, cover: Cover) -> None:
        name = localize(cover.name)
        chosen = forms.BooleanField(label=name, required=False, disabled=code == DEATH)
        self.fields[f"cover_{code}"] = chosen
        label = _row_label(name, _("Share of the sum, %"))
        self._add_to_table(f"share_{code}", NumberField(label=label, percent=True))
        if cover.variants:
            variants = [(variant.code, localize(variant.name)) for variant in cover.variants]
            self._add_to_table(
                f"variant_{code}", forms.ChoiceField(label=name, choices=variants, required=False)
            )
        if cover.daily:
            _show_range(self.fields["daily_share"], cover.daily.share)
            for key in ("waiting_days", "paid_days"):
                self.fields[key].widget.attrs["placeholder"] = getattr(cover.daily, key)

    def _add_to_table(self, name: str, field: forms.Field) -> None:
        """Add a field that sits in a table, and so has no visible label."""
        field.widget.attrs["aria-label"] = field.label
        self.fields[name] = field

    # For the template

    def cover_rows(self) -> list[dict[str, Any]]:
        return [
            {
                "cover": cover,
                "chosen": self[f"cover_{code}"],
                "share": self[f"share_{code}"],
                "variant": self[f"variant_{code}"] if cover.variants else None,
            }
            for code, cover in self.basis.covers.items()
        ]

    def category_rows(self) -> list[tuple[str, int, forms.BoundField, forms.BoundField]]:
        return [
            (name, count, self[f"category_sum_{n}"], self[f"category_group_{n}"])
            for n, (name, count) in enumerate(self.categories)
        ]

    def job_rows(self) -> list[tuple[occupations.StaffJob, forms.BoundField]]:
        return [(job, self[field_name(job)]) for job in self.job_groups.shown]

    def service_fields(self) -> list[tuple[forms.BoundField, forms.BoundField]]:
        return [
            (self[f"service_years_{n}"], self[f"service_sum_{n}"]) for n in range(self.service_rows)
        ]

    def occupation_fields(self) -> list[forms.BoundField]:
        return [self[f"occupation_{group}"] for group in self.basis.factors.occupation]

    def faults(self) -> list[str]:
        """Return every error, each with its field's name."""
        return [
            f"{self[name].label}: {error}" if name in self.fields else str(error)
            for name, errors in self.errors.items()
            for error in errors
        ]

    # From a plan

    def _initial_from(self, plan: Plan) -> dict[str, Any]:
        rule = plan.sum_insured
        initial = {key: getattr(plan, key) for key in PLAIN_KEYS}
        initial |= {key: getattr(plan.incapacity, key) for key in DAILY_KEYS}
        keys = ("rule", "flat", "salary_multiple", "salary_period", "floor", "cap")
        initial |= {key: getattr(rule, key) for key in keys}
        initial |= {
            f"occupation_{group}": value for group, value in plan.occupation_coefficients.items()
        }
        if plan.occupation_coefficient is not None:
            initial[f"occupation_{plan.occupation_group}"] = plan.occupation_coefficient
        if plan.rate_as:
            initial |= {"rate_as_age": plan.rate_as.age, "rate_as_sex": plan.rate_as.sex}
        for code in self.basis.covers:
            initial[f"cover_{code}"] = code == DEATH or code in plan.covers
            initial[f"share_{code}"] = plan.covers.get(code, Decimal(1))
            initial[f"variant_{code}"] = plan.variants.get(code)
        amounts = {fold(name): amount for name, amount in (rule.by_category or {}).items()}
        groups = {fold(name): group for name, group in plan.occupation_by_category.items()}
        for n, (name, _count) in enumerate(self.categories):
            initial[f"category_sum_{n}"] = amounts.get(fold(name))
            initial[f"category_group_{n}"] = groups.get(fold(name))
        initial["service_years_0"] = 0
        for n, band in enumerate(rule.by_service or ()):
            initial |= {f"service_years_{n}": band.from_years, f"service_sum_{n}": band.amount}
        return initial

    # To a plan

    def clean(self) -> None:
        data = self.cleaned_data
        rule = data.get("rule")
        needed = []
        if rule in ("flat", "salary_multiple"):
            needed.append(rule)
            if "fit" in self.data and data.get(rule, 0) is None:
                data[rule] = Decimal(1)  # It is what the budget will set.
        needed += [f"share_{code}" for code in self.basis.covers if data.get(f"cover_{code}")]
        if rule == "by_service":
            needed += self._service_fields_in_use()
        for key in (*needed, "floor", "cap"):
            if data.get(key) is not None and data[key] <= 0 and "years" not in key:
                self.add_error(key, _("Write it above zero."))
        for key in needed:
            if key in data and data[key] is None:
                self.add_error(key, _("Fill it in."))

    def _service_fields_in_use(self) -> list[str]:
        """Return both fields of the first band of service, and of each band with either filled."""
        names: list[str] = []
        for n in range(self.service_rows):
            pair = (f"service_years_{n}", f"service_sum_{n}")
            if n == 0 or any(self.cleaned_data.get(key) is not None for key in pair):
                names += pair
        return names

    @property
    def terms(self) -> Terms:
        data = self.cleaned_data
        covers = [code for code in self.basis.covers if data[f"cover_{code}"]]
        daily = any(self.basis.covers[code].daily for code in covers)
        rated_as = data["rate_as_age"] is not None and (self.is_underwriter or data["months"] > 12)
        sex = data["rate_as_sex"] or "male"
        return _without_empty(
            **{key: data[key] for key in PLAIN_KEYS},
            sum_insured=self._sums(),
            covers={code: data[f"share_{code}"] for code in covers},
            variants=_without_empty(**{code: data.get(f"variant_{code}") for code in covers}),
            incapacity=_without_empty(**{key: data[key] for key in DAILY_KEYS if daily}),
            occupation_coefficients=_without_empty(
                **{
                    str(group): data[f"occupation_{group}"]
                    for group in self.basis.factors.occupation
                }
            ),
            occupation_by_category=self._by_category("category_group"),
            occupation_by_job=self.job_groups.chosen(data),
            rate_as={"age": data["rate_as_age"], "sex": sex} if rated_as else None,
        )

    def _sums(self) -> dict[str, Any]:
        data = self.cleaned_data
        rule = self.cleaned_data["rule"]
        sums = {} if rule == "flat" else _without_empty(floor=data["floor"], cap=data["cap"])
        if rule == "by_category":
            return {**sums, rule: self._by_category("category_sum")}
        if rule == "by_service":
            rows = [
                (data[f"service_years_{n}"], data[f"service_sum_{n}"])
                for n in range(self.service_rows)
            ]
            return {
                **sums,
                rule: [
                    {"from_years": years, "amount": amount}
                    for years, amount in rows
                    if amount is not None
                ],
            }
        period = data["salary_period"] if rule == "salary_multiple" else None
        return sums | _without_empty(**{rule: data.get(rule)}, salary_period=period)

    def _by_category(self, prefix: str) -> dict[str, Any]:
        named = enumerate(self.categories)
        return _without_empty(
            **{name: self.cleaned_data[f"{prefix}_{n}"] for n, (name, _count) in named}
        )

    def field_for(self, key: str) -> str:
        """Return the name of the field that a plan's key comes from."""
        head, _dot, rest = key.partition(".")
        names = {
            "covers": f"share_{rest}",
            "occupation_coefficients": f"occupation_{rest}",
            "rate_as": "rate_as_age",
            "sum_insured": rest if rest in self.fields else "rule",
        }
        return names.get(head, rest or head)


def starting_terms(quote: Quote) -> Terms:
    """Return terms that can be priced at once, from what the list holds."""
    members = quote.census.members
    sums = {}
    if not members.exists() or members.filter(sum_insured=None).exists():
        has_salaries = members.exists() and not members.exclude(salary__gt=0).exists()
        sums = {"salary_multiple": 1} if has_salaries else {"flat": 500_000}
    group = quote.employer.suggested_group
    by_job = occupations.proposed_groups(occupations.staff_jobs(quote.census), group)
    return {
        "sum_insured": sums,
        "occupation_group": group,
        **_without_empty(occupation_by_job=by_job),
    }


def _categories(quote: Quote, plan: Plan) -> list[tuple[str, int]]:
    """Return the list's categories, and after them any others that the plan names."""
    categories = {fold(name): (name, count) for name, count in storage.categories(quote.census)}
    for name in (*(plan.sum_insured.by_category or ()), *plan.occupation_by_category):
        categories.setdefault(fold(name), (name, 0))
    return list(categories.values())


def _show_range(field: forms.Field, allowed: Range) -> forms.Field:
    scale = getattr(field, "scale", 1)
    show = percent if scale == 100 else number
    field.help_text = f"{show(allowed.low)} – {show(allowed.high)}"
    field.widget.attrs["placeholder"] = number(allowed.default * scale)
    return field


def _without_empty(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", {})}
