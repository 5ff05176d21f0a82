"""Pauses Python's garbage collector during large imports."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_open_pauses = 0


@contextmanager
def pause_garbage_collection() -> Iterator[None]:
    """Pause the collector until the last thread that asked for that is done.

    It is for work that builds millions of objects with no cycles, which Python would keep scanning.
    """
    global _open_pauses
    with _lock:
        _open_pauses += 1
        gc.disable()
    try:
        yield
    finally:
        with _lock:
            _open_pauses -= 1
            if not _open_pauses:
                gc.enable()
