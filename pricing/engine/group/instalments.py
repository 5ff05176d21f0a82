"""How a group's premium is split into instalments, and when each is due."""

from datetime import date

from core import dates, money
from pricing.engine.figures import Instalment


def split_premium(minor: int, parts: int) -> list[int]:
    """Split an amount into equal parts, the last of which takes the remainder."""
    equal_part = minor // parts
    return [equal_part] * (parts - 1) + [minor - equal_part * (parts - 1)]


def due_date(start: date, earlier: int, payments: int) -> date:
    """Return the day of the instalment that follows `earlier` others, of `payments` a year."""
    return dates.add_months(start, earlier * 12 // payments)


def instalments_due(premium: int, start: date, payments: int) -> list[Instalment]:
    """Return the premium's instalments, each with its day."""
    return [
        Instalment(due=due_date(start, k, payments), amount=money.from_minor(part))
        for k, part in enumerate(split_premium(premium, payments))
    ]
