"""What a member's spans of cover cost, in proportion to their days."""

from collections.abc import Sequence
from datetime import date

from groups.contracts.cover.timeline import ONE_DAY, Span
from pricing.engine.group.contract_rates import for_days_left

Charges = dict[tuple[str, date], int]
"""Amounts by cover and by the first day that they pay for."""


def charges(cover: Sequence[Span], start: date, end: date) -> Charges:
    """Return what a member's cover costs in the term from `start` to `end`.

    Each move in a cover's term premium costs the move x days remaining / days in the term, rounded.
    """
    moves: Charges = {}
    for span in cover:
        day_after = span.end + ONE_DAY
        for code, in_force in span.covers.items():
            moves[code, span.start] = moves.get((code, span.start), 0) + in_force.premium
            if day_after <= end:
                moves[code, day_after] = -in_force.premium
    for (code, day), move in moves.items():
        if day != start:
            moves[code, day] = for_days_left(move, day, start, end)
    return moves
