"""Runs one action in several threads at the same moment."""

import threading

from django.db import connection

from core.messages import Conflict


def at_once(action, times=2):
    """Return how many threads were not refused.

    Each calls `action`, and then all at once run the function that it returned.
    """
    barrier = threading.Barrier(times)
    outcomes = []

    def attempt():
        try:
            prepared = action()
            barrier.wait(20)
            prepared()
            outcomes.append(True)
        except Conflict:
            outcomes.append(False)
        finally:
            connection.close()

    threads = [threading.Thread(target=attempt) for _ in range(times)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(outcomes) == times
    return sum(outcomes)
