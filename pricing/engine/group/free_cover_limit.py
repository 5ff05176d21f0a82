"""The free cover limit: the death sum that a member may have without evidence."""

from decimal import Decimal
from fractions import Fraction

from core.messages import Refusal
from core.money import Integers, exact, round_half_up, total
from pricing.engine.basis import AcceptanceRules
from pricing.engine.figures import FreeCover


def free_cover(
    death_sums: Integers, rules: AcceptanceRules, agreed: Decimal | None
) -> FreeCover | None:
    """Return the limit's working: (1 + 0.04 x members) x mean death sum, capped by size.

    A small group has none. A limit `agreed` with the reinsurer replaces a provisional cap.
    """
    members = len(death_sums)
    caps = [cap for cap in rules.free_cover_caps if cap.from_members <= members]
    if agreed and not (caps and caps[-1].provisional):
        raise Refusal(
            "The basis sets the free cover limit for %(members)s members;"
            " one agreed with the reinsurer is only for larger groups.",
            field="free_cover_limit",
            members=members,
        )
    if not caps:
        return None
    factor = 1 + exact(rules.free_cover_per_member) * members
    mean = Fraction(total(death_sums), members * 100)
    return FreeCover(
        factor=float(factor),
        mean_sum=round_half_up(mean),
        by_formula=round_half_up(factor * mean),
        cap=round_half_up(agreed or caps[-1].amount),
        provisional=caps[-1].provisional and not agreed,
    )
