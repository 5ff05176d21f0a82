"""Filters that every template has."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import template

from core import language_and_formats
from core.messages import Message
from core.money import exact, from_minor

register = template.Library()

DASH = "—"


@register.filter
def localize(value: Any) -> str:
    """Show a message, date, figure or list in the page's language, and None as a dash."""
    return DASH if value is None else language_and_formats.localize(value)


@register.filter
def stated(value: Any) -> str:
    """Show a value from JSON, whose dates and fractions are texts and floats."""
    return localize(language_and_formats.parse_stored_value(value))


@register.filter
def stored(value: Any) -> Message:
    """Return a message from its stored JSON."""
    return Message.from_json(value)


@register.filter
def number(value: Decimal | float | None, places: int | None = None) -> str:
    """Show a number grouped in thousands."""
    return DASH if value is None else language_and_formats.number(value, places)


@register.filter
def money(value: Decimal | None) -> str:
    """Show an amount with two decimals."""
    return number(value, 2)


@register.filter
def minor(value: int | None) -> str:
    """Show an amount that is held in minor units."""
    return DASH if value is None else money(from_minor(value))


@register.filter
def percent(value: Decimal | float | None, places: int | None = None) -> str:
    """Show a share as a percentage."""
    return DASH if value is None else language_and_formats.percent(value, places)


@register.filter
def per_mille(value: float | None, places: int = 4) -> str:
    """Show a rate per thousand, without its sign."""
    return DASH if value is None else language_and_formats.number(exact(value) * 1000, places)


@register.filter
def at(mapping: Any, key: Any) -> Any:
    """Look up a key that is held in a variable: `mapping|at:key`."""
    return mapping.get(key) if mapping else None


@register.filter
def currency(code: str) -> str:
    """Show a currency as a client writes it."""
    return "грн" if (code, language_and_formats.current_language()) == ("UAH", "uk") else code


@register.filter
def month(day: date) -> str:
    """Show a day's month and year."""
    return language_and_formats.month(day)
