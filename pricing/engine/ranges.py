"""Checks that a chosen value is one that the basis allows.

In each, `what` names the value in the refusal, and `key` is the field that the refusal is for.
"""

from collections.abc import Collection
from decimal import Decimal

from core.messages import Message, Refusal
from pricing.engine.basis import Range


def within(value: Decimal | None, allowed: Range, what: Message, key: str) -> float:
    """Return the value, or the default for None. Refuse one outside the range or in its gap."""
    value = allowed.default if value is None else value
    check_between(value, allowed.low, allowed.high, what, key)
    if allowed.gap and 0 < abs(value - allowed.default) < allowed.gap:
        raise Refusal(
            "%(what)s must be %(default)s, or at least %(gap)s away from it.",
            field=key,
            what=what,
            default=allowed.default,
            gap=allowed.gap,
        )
    return float(value)


def share_within(value: Decimal | None, allowed: Range, what: Message, key: str) -> float:
    """Return a share, or the default for None. A refusal gives the range in percent."""
    value = allowed.default if value is None else value
    if not allowed.low <= value <= allowed.high:
        raise Refusal(
            "%(what)s must be from %(low)s%% to %(high)s%%, not %(value)s%%.",
            field=key,
            what=what,
            low=(allowed.low * 100).normalize(),
            high=(allowed.high * 100).normalize(),
            value=(value * 100).normalize(),
        )
    return float(value)


def one_of(value: object, allowed: Collection[object], what: Message, key: str) -> None:
    """Refuse a value that is not among those allowed."""
    if value not in allowed:
        raise Refusal(
            "%(what)s must be one of %(allowed)s, not “%(value)s”.",
            field=key,
            what=what,
            allowed=list(allowed),
            value=str(value),
        )


def check_between(
    value: Decimal | int, low: Decimal | int, high: Decimal | int, what: Message, key: str
) -> None:
    """Refuse a value that is not from `low` to `high`, inclusive."""
    if not low <= value <= high:
        raise Refusal(
            "%(what)s must be from %(low)s to %(high)s, not %(value)s.",
            field=key,
            what=what,
            low=low,
            high=high,
            value=value,
        )
