"""Scheduled work on many records, where one record's fault must not stop the others."""

import logging
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple, TypeVar

log = logging.getLogger(__name__)

Item = TypeVar("Item")


class FailedItem(NamedTuple):
    item: Any
    error: Exception


class BatchFailed(Exception):
    """Every item was tried, and these failed."""

    def __init__(self, failures: list[FailedItem]) -> None:
        super().__init__(f"Items that failed: {len(failures)}")
        self.failures = failures


def try_each(items: Iterable[Item], work: Callable[[Item], object]) -> None:
    """Do the work on every item, and only then raise `BatchFailed` if any of them failed.

    The work needs its own transaction, so that a failure leaves nothing half done.
    """
    failures = []
    for item in items:
        try:
            work(item)
        except Exception as error:
            log.exception("Work on %s %s failed", type(item).__name__, getattr(item, "pk", ""))
            failures.append(FailedItem(item, error))
    if failures:
        raise BatchFailed(failures) from failures[0].error
