"""A basis's limits for renewals: when a review opens and lapses, and what needs approval."""

from decimal import Decimal

from pricing.engine.field_types import Frozen, Ratio


class ExperienceRules(Frozen):
    """The rules of renewal. The pooling point, `least_claims` and the lag pattern are assumed."""

    review_months: int = 2
    final_days: int = 30
    lapse_days: int = 90
    most_commission: Ratio = Decimal("0.25")
    most_loss_ratio: Ratio = Decimal("0.70")
    most_sums_rise: Ratio = Decimal("0.15")
    most_head_count_change: Ratio = Decimal("0.15")
    full_credibility: int = 1082
    pooling_point: Decimal = Decimal(3_000_000)
    least_claims: int = 30
    reported_by_quarter: tuple[float, ...] = (0.6, 0.85, 0.95, 0.98, 1)
