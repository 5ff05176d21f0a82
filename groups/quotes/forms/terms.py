"""The form of an option's terms, and its translation to and from a plan's keys."""

from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.auth.access import may
from core.language import localize, number, percent
from core.models import User
from core.text import fold
from core.web.forms import AmountField, NumberField, revision_field
from groups.census import storage
from groups.employers import occupations
from groups.models import Member, Quote
from groups.quotes import labels, warnings
from groups.quotes.forms.job_groups import JobGroups, field_name
from groups.quotes.quoting import Terms
from pricing.engine.basis import DEATH, Cover, Range
from pricing.engine.group.plan import Plan

RULES = {
    "flat": _("The same for everyone"),
    "salary_multiple": _("A multiple of salary"),
    "by_category": _("By staff category"),
    "by_service": _("By length of service"),
    "census": _("As given in the list"),
}
PLAIN = (
    *("months", "payments_per_year", "rating", "occupation_group", "hours_per_day"),
    *("hours_coefficient", "adjustment", "commission", "admin", "free_cover_limit"),
)
DAILY = ("daily_share", "waiting_days", "paid_days")
SERVICE_ROWS = 5


def _whole(label: Any, **kwargs: Any) -> forms.IntegerField:
    widget = forms.NumberInput({"class": "num"})
    return forms.IntegerField(label=label, widget=widget, **{"required": False, **kwargs})


def _of(name: str, label: Any) -> str:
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
    months = _whole(_("Term, months"), required=True)
    payments_per_year = forms.TypedChoiceField(label=_("Payments"), coerce=int)
    rating = forms.ChoiceField(label=_("Rating"), choices=labels.RATINGS.items())
    occupation_group = forms.TypedChoiceField(label=_("The employer's risk group"), coerce=int)
    hours_per_day = NumberField(label=_("Hours of cover a day"), required=True)
    hours_coefficient = NumberField(label=_("Hours coefficient"))
    adjustment = NumberField(label=_("Adjustment"))
    commission = NumberField(label=_("Commission, %"), percent=True)
    admin = NumberField(label=_("Admin loading, %"), percent=True)
    daily_share = NumberField(label=_("Share of the sum a day, %"), percent=True)
    waiting_days = _whole(_("Waiting days"))
    paid_days = _whole(_("Most days paid"))
    rate_as_age = _whole(_("Rate everyone at age"), help_text=_("For a term over 12 months."))
    rate_as_sex = forms.ChoiceField(label=_("and sex"), choices=Member.Sex.choices, required=False)
    free_cover_limit = AmountField(
        label=_("Free cover limit agreed with the reinsurer"),
        help_text=_("For over 1,000 members."),
    )

    def __init__(self, data: Any, *, quote: Quote, terms: Terms, user: User, name: str) -> None:
        super().__init__(data, initial={"seen": quote.revision, "name": name})
        self.quote, self.basis, plan = quote, quote.basis.rules, quote.plan_with(terms)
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
        self.initial.update(self._shown(plan))

    def _add_factors(self) -> None:
        rules, fields = self.basis.factors, self.fields
        listed = warnings.PERIODS.get(self.quote.census.salary_period)
        unsaid = _("%(period)s, as the list says") % {"period": localize(listed)} if listed else "—"
        periods = [("", unsaid), *((key, localize(text)) for key, text in warnings.PERIODS.items())]
        choices = {
            "salary_period": periods,
            "payments_per_year": [(n, labels.PAYMENTS[n]) for n in rules.instalments],
            "occupation_group": [(group, group) for group in rules.occupation],
        }
        for key, options in choices.items():
            fields[key].choices = options  # type: ignore[attr-defined]
        for group, allowed in rules.occupation.items():
            label = _("Coefficient, group %(group)s") % {"group": group}
            fields[f"occupation_{group}"] = _ranged(NumberField(label=label), allowed)
        for key in ("adjustment", "commission", "admin"):
            _ranged(fields[key], getattr(rules, key))
        fields["hours_coefficient"].help_text = _("Left empty, it follows the hours.")

    def _add_rows(self) -> None:
        groups = [("", _("The employer's")), *((g, g) for g in self.basis.factors.occupation)]
        for n, (name, _count) in enumerate(self.categories):
            self._add(f"category_sum_{n}", AmountField(label=_of(name, _("Sum insured"))))
            label = _of(name, _("Risk group"))
            group = forms.TypedChoiceField(label=label, choices=groups, coerce=int, required=False)
            self._add(f"category_group_{n}", group)
        for n in range(self.service_rows):
            self._add(f"service_years_{n}", _whole(_("Years of service, from")))
            self._add(f"service_sum_{n}", AmountField(label=_("Sum insured")))

    def _add_cover(self, code: str, cover: Cover) -> None:
        name = localize(cover.name)
        chosen = forms.BooleanField(label=name, required=False, disabled=code == DEATH)
        self.fields[f"cover_{code}"] = chosen
        label = _of(name, _("Share of the sum, %"))
        self._add(f"share_{code}", NumberField(label=label, percent=True))
        if cover.variants:
            variants = [(variant.code, localize(variant.name)) for variant in cover.variants]
            self._add(
                f"variant_{code}", forms.ChoiceField(label=name, choices=variants, required=False)
            )
        if cover.daily:
            _ranged(self.fields["daily_share"], cover.daily.share)
            for key in ("waiting_days", "paid_days"):
                self.fields[key].widget.attrs["placeholder"] = getattr(cover.daily, key)

    def _add(self, name: str, field: forms.Field) -> None:
        """A field in a table, which has no label of its own to see."""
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
        """Every error, each with its field's name."""
        return [
            f"{self[name].label}: {error}" if name in self.fields else str(error)
            for name, errors in self.errors.items()
            for error in errors
        ]

    # From a plan

    def _shown(self, plan: Plan) -> dict[str, Any]:
        rule = plan.sum_insured
        shown = {key: getattr(plan, key) for key in PLAIN}
        shown |= {key: getattr(plan.incapacity, key) for key in DAILY}
        keys = ("rule", "flat", "salary_multiple", "salary_period", "floor", "cap")
        shown |= {key: getattr(rule, key) for key in keys}
        shown |= {f"occupation_{g}": value for g, value in plan.occupation_coefficients.items()}
        if plan.occupation_coefficient is not None:
            shown[f"occupation_{plan.occupation_group}"] = plan.occupation_coefficient
        if plan.rate_as:
            shown |= {"rate_as_age": plan.rate_as.age, "rate_as_sex": plan.rate_as.sex}
        for code in self.basis.covers:
            shown[f"cover_{code}"] = code == DEATH or code in plan.covers
            shown[f"share_{code}"] = plan.covers.get(code, Decimal(1))
            shown[f"variant_{code}"] = plan.variants.get(code)
        amounts = {fold(name): amount for name, amount in (rule.by_category or {}).items()}
        groups = {fold(name): group for name, group in plan.occupation_by_category.items()}
        for n, (name, _count) in enumerate(self.categories):
            shown[f"category_sum_{n}"] = amounts.get(fold(name))
            shown[f"category_group_{n}"] = groups.get(fold(name))
        shown["service_years_0"] = 0
        for n, band in enumerate(rule.by_service or ()):
            shown |= {f"service_years_{n}": band.from_years, f"service_sum_{n}": band.amount}
        return shown

    # To a plan

    def clean(self) -> None:
        data = self.cleaned_data
        needed = [data["rule"]] if data.get("rule") in ("flat", "salary_multiple") else []
        if "fit" in self.data and needed and data.get(needed[0], 0) is None:
            data[needed[0]] = Decimal(1)  # It is what the budget will set.
        needed += [f"share_{code}" for code in self.basis.covers if data.get(f"cover_{code}")]
        for n in range(self.service_rows if data.get("rule") == "by_service" else 0):
            pair = (f"service_years_{n}", f"service_sum_{n}")
            needed += pair if n == 0 or any(data.get(key) is not None for key in pair) else ()
        for key in (*needed, "floor", "cap"):
            if data.get(key) is not None and data[key] <= 0 and "years" not in key:
                self.add_error(key, _("Write it above zero."))
        for key in needed:
            if key in data and data[key] is None:
                self.add_error(key, _("Fill it in."))

    @property
    def terms(self) -> Terms:
        data = self.cleaned_data
        covers = [code for code in self.basis.covers if data[f"cover_{code}"]]
        daily = any(self.basis.covers[code].daily for code in covers)
        rated_as = data["rate_as_age"] is not None and (self.is_underwriter or data["months"] > 12)
        sex = data["rate_as_sex"] or "male"
        return _given(
            **{key: data[key] for key in PLAIN},
            sum_insured=self._sums(),
            covers={code: data[f"share_{code}"] for code in covers},
            variants=_given(**{code: data.get(f"variant_{code}") for code in covers}),
            incapacity=_given(**{key: data[key] for key in DAILY if daily}),
            occupation_coefficients=_given(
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
        data, rule = self.cleaned_data, self.cleaned_data["rule"]
        sums = {} if rule == "flat" else _given(floor=data["floor"], cap=data["cap"])
        if rule == "by_category":
            return {**sums, rule: self._by_category("category_sum")}
        if rule == "by_service":
            rows = [
                (data[f"service_years_{n}"], data[f"service_sum_{n}"])
                for n in range(self.service_rows)
            ]
            return {
                **sums,
                rule: [{"from_years": y, "amount": a} for y, a in rows if a is not None],
            }
        period = data["salary_period"] if rule == "salary_multiple" else None
        return sums | _given(**{rule: data.get(rule)}, salary_period=period)

    def _by_category(self, prefix: str) -> dict[str, Any]:
        named = enumerate(self.categories)
        return _given(**{name: self.cleaned_data[f"{prefix}_{n}"] for n, (name, _count) in named})

    def field_for(self, key: str) -> str:
        """The field that a plan's key comes from."""
        head, _dot, rest = key.partition(".")
        names = {
            "covers": f"share_{rest}",
            "occupation_coefficients": f"occupation_{rest}",
            "rate_as": "rate_as_age",
            "sum_insured": rest if rest in self.fields else "rule",
        }
        return names.get(head, rest or head)


def starting_terms(quote: Quote) -> Terms:
    """Something to price at once, from what the list holds."""
    members, sums = quote.census.members, {}
    if not members.exists() or members.filter(sum_insured=None).exists():
        has_salaries = members.exists() and not members.exclude(salary__gt=0).exists()
        sums = {"salary_multiple": 1} if has_salaries else {"flat": 500_000}
    group = quote.employer.suggested_group
    by_job = occupations.proposed_groups(occupations.staff_jobs(quote.census), group)
    return {"sum_insured": sums, "occupation_group": group, **_given(occupation_by_job=by_job)}


def _categories(quote: Quote, plan: Plan) -> list[tuple[str, int]]:
    """The list's categories, and after them any others that the plan names."""
    found = {fold(name): (name, count) for name, count in storage.categories(quote.census)}
    for name in (*(plan.sum_insured.by_category or ()), *plan.occupation_by_category):
        found.setdefault(fold(name), (name, 0))
    return list(found.values())


def _ranged(field: forms.Field, allowed: Range) -> forms.Field:
    scale = getattr(field, "scale", 1)
    show = percent if scale == 100 else number
    field.help_text = f"{show(allowed.low)} – {show(allowed.high)}"
    field.widget.attrs["placeholder"] = number(allowed.default * scale)
    return field


def _given(**values: Any) -> dict[str, Any]:
    return {key: value for key, value in values.items() if value not in (None, "", {})}
