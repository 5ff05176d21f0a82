"""The formula of a group's share of a profit."""

from collections.abc import Sequence
from decimal import Decimal

from core.money import round_half_up


def profit_share(
    years: Sequence[tuple[int, int]], share: Decimal, allowance: Decimal
) -> tuple[int, int]:
    """Return the last year's share of profit, and the loss brought into that year.

    `years` has each year's premium and claims.
    """
    result = loss_brought_in = Decimal(0)
    for premium, claims in years:
        loss_brought_in = max(-result, Decimal(0))
        result = premium * (1 - allowance) - claims - loss_brought_in
    return int(round_half_up(max(share * result, Decimal(0)), 0)), int(
        round_half_up(loss_brought_in, 0)
    )
