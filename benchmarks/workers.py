"""Times the renewal run with one Celery worker and with two, on PostgreSQL and Redis of its own.

python -m benchmarks.workers
"""

import time
from datetime import UTC, datetime, timedelta

from celery import Celery

from tools.cluster import cluster, until

REVIEWS = 600


def measure(workers: int) -> float:
    """Return the seconds that so many workers take to open all the reviews."""
    end = datetime.now(UTC).date() + timedelta(days=30)
    start = end - timedelta(days=364)
    years = "contract,employer,start,end,premium,commission %,admin %,members,total sum insured\n"
    for number in range(REVIEWS):
        years += f"B-{number},Employer {number},{start},{end},900000,20,10,200,100000000\n"
    with cluster() as running:
        running.start("postgres", "redis")
        running.manage("migrate")
        running.start(*(f"worker-{number}" for number in range(workers)))
        app = Celery(broker=running.env["REDIS_URL"])
        until(lambda: len(app.control.ping(timeout=1)) == workers)
        (running.folder / "years.csv").write_text(years)
        running.env["REDIS_URL"] = ""
        running.manage("import_history", running.folder / "years.csv")
        started = time.perf_counter()
        app.send_task("renewals")
        while running.sql("SELECT count(*) FROM groups_review") != [(REVIEWS,)]:
            time.sleep(0.2)
        return time.perf_counter() - started


def main() -> None:
    """Print both times, and the gain."""
    one_worker = measure(1)
    two_workers = measure(2)
    gain = one_worker / two_workers
    print(
        f"{REVIEWS} reviews: one worker {one_worker:.1f} s,"
        f" two {two_workers:.1f} s, gain {gain:.2f}"
    )


if __name__ == "__main__":
    main()
