"""Quotes' numbers."""

from datetime import date

from core.models import Counter


def next_number(today: date) -> str:
    """Take the next quote number of the day's year."""
    return Counter.numbers("Q", today)[0]
