"""How `underwriting` and `ledger` reach the apps above them, which know what is covered."""

from importlib import import_module
from typing import Any

from django.conf import settings


def named(name: str) -> Any:
    """The module that `settings.COVER_SOURCES` names. Each app below has a protocol for it."""
    return import_module(settings.COVER_SOURCES[name])


def every(without: str = "") -> list[Any]:
    return [named(name) for name in settings.COVER_SOURCES if name != without]
