"""An option's terms in words, for the comparison on the quote's page and in the offer."""

from dataclasses import dataclass
from decimal import Decimal

from django.utils.functional import Promise
from django.utils.translation import gettext_lazy as _

from core.messages import Message
from core.text import fold
from groups.models import Member, Option, Quote
from groups.quotes import warnings as quote_warnings
from pricing.engine.basis import Basis
from pricing.engine.figures import CoverFigures, Figures
from pricing.engine.group.net_rates import daily_terms, variant_of
from pricing.engine.group.plan import Plan
from pricing.engine.group.word_stems import job_key

RATINGS: dict[str, Promise] = {
    "unit": _("One rate: the mean by heads"),
    "unit-by-sums": _("One rate: the mean by sums"),
    "age": _("Each member's own age and sex"),
    "bands-5": _("Five-year age bands"),
    "bands-10": _("Ten-year age bands"),
}
PAYMENTS: dict[int, Promise] = {
    1: _("One payment"),
    2: _("Half-yearly"),
    4: _("Quarterly"),
    12: _("Monthly"),
}


@dataclass(frozen=True)
class CoverLine:
    code: str
    name: dict[str, str]
    detail: Message | None
    ages: tuple[int, int]
    by_table: bool
    figures: CoverFigures


@dataclass(frozen=True)
class OptionSummary:
    """A price with the words that go with it."""

    plan: Plan
    figures: Figures
    covers: dict[str, CoverLine]
    sums: list[Message]
    approvals: list[Message]
    warnings: list[Message]
    salary_period: Message | None

    @property
    def has_averages(self) -> bool:
        return any(len(cover.rates) > 1 for cover in self.figures.covers.values())

    @property
    def rating(self) -> Promise:
        return _("One age and sex for everyone") if self.plan.rate_as else RATINGS[self.plan.rating]

    @property
    def payments(self) -> Promise:
        return PAYMENTS[self.plan.payments_per_year]

    @property
    def per_member(self) -> Decimal:
        return self.figures.premium / self.figures.members

    @property
    def discount(self) -> Decimal:
        return self.figures.technical_premium - self.figures.premium


def summary(quote: Quote, plan: Plan, figures: Figures) -> OptionSummary:
    """Return a price on the quote's basis and list, with its words."""
    return summarise(quote.basis.rules, plan, figures, quote.census.salary_period)


def summarise(basis: Basis, plan: Plan, figures: Figures, list_period: str) -> OptionSummary:
    """Return a price with its words. `list_period` is the period of the list's salaries."""
    covers = {
        code: CoverLine(
            code=code,
            name=basis.covers[code].name,
            detail=_describe_cover(basis, plan, code),
            ages=basis.covers[code].ages,
            by_table=bool(basis.covers[code].table),
            figures=cover,
        )
        for code, cover in figures.covers.items()
    }
    warnings = quote_warnings.warnings(figures, plan, basis, list_period)
    period = quote_warnings.PERIODS.get(plan.sum_insured.salary_period or list_period)
    return OptionSummary(
        plan=plan,
        figures=figures,
        covers=covers,
        sums=_describe_sums(plan),
        approvals=quote_warnings.approvals(figures),
        warnings=warnings,
        salary_period=period,
    )


def compared(quote: Quote) -> dict[str, object]:
    """Return each option with its summary (None if it has no price), and all their covers."""
    options: list[tuple[Option, OptionSummary | None]] = [
        (option, summary(quote, option.plan, option.figures) if option.figures else None)
        for option in quote.options.all()
    ]
    basis = quote.basis.rules
    codes = basis.in_order({code for _, priced in options if priced for code in priced.covers})
    return {"options": options, "covers": {code: basis.covers[code] for code in codes}}


def source_of_group(member: Member | None, plan: Plan) -> Message:
    """Say where a member's risk group comes from. Head counts have no `member`."""
    if member is None:
        return Message("the employer's group")
    if member.risk_group:
        return Message("given in the staff list")
    by_job = {job_key(title): group for title, group in plan.occupation_by_job.items()}
    by_category = {fold(name): group for name, group in plan.occupation_by_category.items()}
    job_group = by_job.get(job_key(member.job), 0)
    category_group = by_category.get(fold(member.category), 0)
    if job_group > category_group:
        return Message("by job title")
    return Message("by category") if category_group else Message("the employer's group")


def _describe_sums(plan: Plan) -> list[Message]:
    rule = plan.sum_insured
    lines = [Message("As given in the list")]
    if rule.flat:
        lines = [Message("%(amount)s for everyone", amount=rule.flat)]
    elif rule.salary_multiple:
        lines = [Message("%(multiple)s × yearly salary", multiple=rule.salary_multiple)]
    elif rule.by_category:
        amounts = sorted(rule.by_category.items(), key=lambda pair: (-pair[1], pair[0]))
        lines = [
            Message("%(name)s: %(amount)s", name=name, amount=amount) for name, amount in amounts
        ]
    elif rule.by_service:
        lines = [
            Message(
                "Years of service from %(years)s: %(amount)s",
                years=band.from_years,
                amount=band.amount,
            )
            for band in rule.by_service
        ]
    if rule.floor:
        lines.append(Message("at least %(limit)s", limit=rule.floor))
    if rule.cap:
        lines.append(Message("at most %(limit)s", limit=rule.cap))
    return lines


def _describe_cover(basis: Basis, plan: Plan, code: str) -> Message | None:
    cover = basis.covers[code]
    if variant := variant_of(cover, plan.variants.get(code)):
        return Message("%(name)s", name=variant.name)
    if cover.daily:
        daily = daily_terms(cover.daily, plan)
        return Message(
            "%(share)s%% a day; waiting days: %(wait)s; most days paid: %(paid)s",
            share=(Decimal(repr(daily.share)) * 100).normalize(),
            wait=daily.waiting_days,
            paid=daily.paid_days,
        )
    return None
