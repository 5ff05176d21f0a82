"""Lets a lower app call the apps above it, which know what is covered, without importing them.

The lower app defines a protocol and keeps a `Sources` of it. Each product registers a module in
its `AppConfig.ready`, and mypy checks that module against the protocol there.
"""

from typing import Generic, TypeVar

SourceT = TypeVar("SourceT")


class Sources(Generic[SourceT]):
    """The implementations of one protocol, by the name that a row stores in its `source`."""

    def __init__(self) -> None:
        self._by_name: dict[str, SourceT] = {}

    def register(self, name: str, source: SourceT) -> None:
        self._by_name[name] = source

    def get(self, name: str) -> SourceT:
        return self._by_name[name]

    def all(self, without: str = "") -> list[SourceT]:
        """Return the sources in the order of `INSTALLED_APPS`, which is the order of locking."""
        return [source for name, source in self._by_name.items() if name != without]
