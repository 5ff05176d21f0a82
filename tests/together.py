import threading

from django.db import connection

from core.messages import Conflict


def at_once(action, times=2):
    """Each thread calls `action`, and then all run what it returns. Counts those not refused."""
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
