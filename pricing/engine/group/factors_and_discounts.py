"""A plan checked against its basis, with every default filled in."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core.messages import Message, Refusal
from core.money import exact
from core.text import fold
from pricing.engine.basis import DEATH, Basis, HoursRange
from pricing.engine.figures import Discount, Factors
from pricing.engine.group.plan import Plan, SumInsured
from pricing.engine.group.word_stems import job_key
from pricing.engine.ranges import check_between, one_of, share_within, within


@dataclass(frozen=True)
class Terms:
    """A plan's factors, and each cover's share of the base sum."""

    factors: Factors
    shares: dict[str, Decimal]


def resolve(plan: Plan, basis: Basis) -> Terms:
    """Return the plan's terms with the basis's defaults. Refuse what the basis does not allow."""
    _check_term(plan, basis)
    _check_sums(plan.sum_insured)
    rules = basis.factors
    factors = Factors(
        occupation=_occupation(plan, basis),
        hours_per_day=float(plan.hours_per_day),
        hours=within(
            plan.hours_coefficient,
            hours_range(basis, plan.hours_per_day),
            Message("The hours coefficient"),
            "hours_coefficient",
        ),
        adjustment=within(
            plan.adjustment, rules.adjustment, Message("The adjustment"), "adjustment"
        ),
        months=plan.months,
        payments_per_year=plan.payments_per_year,
        instalment=float(rules.instalments[plan.payments_per_year]),
        commission=share_within(
            plan.commission, rules.commission, Message("Commission"), "commission"
        ),
        admin=share_within(plan.admin, rules.admin, Message("The admin loading"), "admin"),
    )
    if exact(factors.commission) + exact(factors.admin) >= 1:
        raise Refusal("Commission and admin leave nothing of the premium.", field="commission")
    return Terms(factors, _shares(plan, basis))


def loading(factors: Factors, risk_group: int) -> Fraction:
    """Return the factor from a yearly net rate to a gross one.

    It is occupation x hours x adjustment x months/12 x instalments / (1 - commission - admin).
    """
    risk = exact(factors.occupation[risk_group]) * exact(factors.hours) * exact(factors.adjustment)
    term = Fraction(factors.months, 12) * exact(factors.instalment)
    return risk * term / (1 - exact(factors.commission) - exact(factors.admin))


def discounts(factors: Factors, basis: Basis) -> list[Discount]:
    """Return the coefficients that are below their defaults."""
    rules = basis.factors
    hours = hours_range(basis, factors.hours_per_day)
    candidates = [
        *(
            Discount(
                factor="occupation",
                risk_group=group,
                value=value,
                default=rules.occupation[group].default,
            )
            for group, value in factors.occupation.items()
        ),
        Discount(factor="hours", value=factors.hours, default=hours.default),
        Discount(factor="adjustment", value=factors.adjustment, default=rules.adjustment.default),
    ]
    return [candidate for candidate in candidates if candidate.value < candidate.default]


def without_discounts(granted: Iterable[Discount], factors: Factors) -> Factors:
    """Return the technical factors: each discounted coefficient back at its default."""
    occupation = dict(factors.occupation)
    others = {}
    for discount in granted:
        if discount.risk_group is None:
            others[str(discount.factor)] = discount.default
        else:
            occupation[discount.risk_group] = discount.default
    return factors.model_copy(update={"occupation": occupation, **others})


def hours_range(basis: Basis, hours: Decimal | float) -> HoursRange:
    """Return the range of the coefficient for so many hours of cover a day."""
    bands = basis.factors.hours
    fewest = bands[0].from_hours
    check_between(Decimal(str(hours)), fewest, 24, Message("Hours of cover a day"), "hours_per_day")
    return [band for band in bands if band.from_hours <= hours][-1]


def _check_term(plan: Plan, basis: Basis) -> None:
    rules = basis.factors
    check_between(
        plan.months, 1, rules.longest_term_months, Message("The term in months"), "months"
    )
    payments = Message("The number of payments a year")
    one_of(plan.payments_per_year, rules.instalments, payments, "payments_per_year")
    if plan.months != 12 and plan.payments_per_year != 1:
        raise Refusal(
            "A term of %(months)s months is allowed only with a single premium.",
            field="payments_per_year",
            months=plan.months,
        )
    if plan.rate_as and plan.months <= 12:
        raise Refusal(
            "Everyone can be rated at one age and sex only for a term over 12 months.",
            field="rate_as",
        )


def _check_sums(rule: SumInsured) -> None:
    if len(rule.rules_given()) > 1:
        raise Refusal(
            "Sums insured follow one rule, but the plan gives: %(rules)s.",
            field="sum_insured",
            rules=rule.rules_given(),
        )
    if rule.floor and rule.cap and rule.floor > rule.cap:
        raise Refusal("The floor is above the cap.", field="sum_insured.floor")
    _check_categories(rule.by_category or {}, "sum_insured.by_category")
    if rule.by_service is not None:
        years = [band.from_years for band in rule.by_service]
        if years[:1] != [0] or years != sorted(set(years)):
            raise Refusal(
                "Bands of service must start from 0 years and rise.",
                field="sum_insured.by_service",
            )


def _check_categories(names: Collection[str], key: str) -> None:
    if len({fold(name) for name in names}) < len(names):
        raise Refusal("A category is named twice; letter case does not count.", field=key)


def _check_jobs(groups: Mapping[str, int], allowed: Collection[int]) -> None:
    first_titles: dict[str, str] = {}
    for title, group in groups.items():
        one_of(group, allowed, Message("The risk group"), "occupation_by_job")
        if not job_key(title):
            raise Refusal("A job title is empty.", field="occupation_by_job")
        first = first_titles.setdefault(job_key(title), title)
        if groups[first] != group:
            raise Refusal(
                "“%(first)s” and “%(second)s” are one job, and have different risk groups.",
                field="occupation_by_job",
                first=first,
                second=title,
            )


def _occupation(plan: Plan, basis: Basis) -> dict[int, float]:
    """Return each risk group's coefficient."""
    ranges = basis.factors.occupation
    what = Message("The risk group")
    one_of(plan.occupation_group, ranges, what, "occupation_group")
    _check_categories(plan.occupation_by_category, "occupation_by_category")
    for group in plan.occupation_by_category.values():
        one_of(group, ranges, what, "occupation_by_category")
    _check_jobs(plan.occupation_by_job, ranges)
    # Each group's coefficient, and the key of the plan that gave it.
    chosen: dict[int, tuple[Decimal | None, str]] = dict.fromkeys(ranges, (None, ""))
    for group, value in plan.occupation_coefficients.items():
        one_of(group, ranges, what, "occupation_coefficients")
        chosen[group] = value, f"occupation_coefficients.{group}"
    if plan.occupation_coefficient is not None:
        if chosen[plan.occupation_group][0] not in (None, plan.occupation_coefficient):
            raise Refusal(
                "Risk group %(group)s is given two different coefficients.",
                field="occupation_coefficient",
                group=plan.occupation_group,
            )
        chosen[plan.occupation_group] = plan.occupation_coefficient, "occupation_coefficient"
    return {
        group: within(
            value,
            ranges[group],
            Message("The occupation coefficient of risk group %(group)s", group=group),
            key,
        )
        for group, (value, key) in chosen.items()
    }


def _shares(plan: Plan, basis: Basis) -> dict[str, Decimal]:
    """Return each cover's share of the base sum, in the basis's order."""
    shares = {DEATH: Decimal(1), **plan.covers}
    for code, share in shares.items():
        key = f"covers.{code}"
        one_of(code, basis.covers, Message("A cover"), key)
        cover = basis.covers[code]
        if share > shares[DEATH]:
            raise Refusal(
                "The sum for “%(cover)s” may not exceed the death sum.",
                field=key,
                cover=cover.name,
            )
        if clash := [other for other in cover.excludes if other in shares]:
            raise Refusal(
                "“%(cover)s” and “%(other)s” exclude each other: choose one of them.",
                field=key,
                cover=cover.name,
                other=basis.covers[clash[0]].name,
            )
    _check_variants(plan, basis)
    return {code: shares[code] for code in basis.in_order(shares)}


def _check_variants(plan: Plan, basis: Basis) -> None:
    with_variants = [code for code, cover in basis.covers.items() if cover.variants]
    for code, variant in plan.variants.items():
        one_of(code, with_variants, Message("A cover with variants"), f"variants.{code}")
        codes = [known.code for known in basis.covers[code].variants]
        one_of(variant, codes, Message("The variant"), f"variants.{code}")
