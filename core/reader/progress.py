"""How long work says how far it has got."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told the share of the work that is done."""


def no_progress(share: float) -> None:
    """For work that nobody watches."""
