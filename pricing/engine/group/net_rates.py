"""A cover's yearly net rate for one life. Interest is 0%, so a table's rate is used as it is."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from core.messages import Message
from core.money import exact
from pricing.engine.basis import DEATH, Basis, Cover, DailyBenefit, Variant
from pricing.engine.formulas import expected_days
from pricing.engine.group.plan import Plan
from pricing.engine.ranges import share_within


@dataclass(frozen=True)
class DailyTerms:
    share: float
    waiting_days: int
    paid_days: int
    expected_days: Decimal


def net_rate(basis: Basis, plan: Plan, code: str, *, age: int, female: bool) -> Fraction:
    """Return a cover's exact rate. One paid out of the death sum is for the year's survivors."""
    cover = basis.covers[code]
    if not cover.table:
        parts = [exact(value) for _, value in flat_parts(basis, plan, code)]
        return math.prod(parts, start=Fraction(1))
    rate = basis.tables[cover.table].rate(age, female=female)
    if cover.accelerated and code != DEATH:
        return rate * (1 - net_rate(basis, plan, DEATH, age=age, female=female))
    return rate


def flat_parts(basis: Basis, plan: Plan, code: str) -> list[tuple[Message, Decimal]]:
    """Return the figures whose product is a flat cover's net rate, each with its label."""
    cover = basis.covers[code]
    variant = variant_of(cover, plan.variants.get(code))
    parts = [(Message("Yearly rate of the event"), variant.rate if variant else cover.rate)]
    if variant:
        parts.append((Message("Average share of the sum paid"), variant.payout))
    if cover.daily:
        daily = daily_terms(cover.daily, plan)
        parts.append((Message("Days expected to be paid"), daily.expected_days))
        parts.append((Message("Share of the sum paid each day"), Decimal(repr(daily.share))))
    return [(label, value) for label, value in parts if value is not None]


def variant_of(cover: Cover, chosen: str | None) -> Variant | None:
    """Return the chosen variant, by default the first; None if there is no such one."""
    return next((variant for variant in cover.variants if chosen in (None, variant.code)), None)


def daily_terms(benefit: DailyBenefit, plan: Plan) -> DailyTerms:
    """Return the plan's terms for a daily benefit, with the basis's defaults filled in."""
    chosen = plan.incapacity
    mean_days = benefit.mean_days
    waiting_days = benefit.waiting_days if chosen.waiting_days is None else chosen.waiting_days
    paid_days = chosen.paid_days or benefit.paid_days
    what = Message("The daily benefit")
    share = share_within(chosen.daily_share, benefit.share, what, "incapacity.daily_share")
    return DailyTerms(
        share, waiting_days, paid_days, expected_days(mean_days, waiting_days, paid_days)
    )
