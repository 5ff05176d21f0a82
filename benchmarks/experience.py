"""Times the opening of reviews at two sizes, and the review pages over a large ledger.

    python -m benchmarks.experience [REVIEWS]

Each run is a process with a new SQLite database.
"""

import random
import sys
import time
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from benchmarks import isolated

TODAY = date(2026, 12, 1)
ENTRIES_EACH = 200


def run_once(count: int) -> dict[str, float]:
    """Return the seconds to open `count` reviews, and each page's seconds and queries."""
    from django.core.cache import cache
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from core.models import User
    from groups.models import Review
    from groups.renewals import due_reviews
    from ledger.models import Entry

    user = User.objects.create(username="underwriter", role="underwriter")
    _import_history(count, user)
    started = time.perf_counter()
    assert due_reviews.open_due_reviews(TODAY) == count
    figures = {"opening": time.perf_counter() - started}
    _fill_ledger()
    client = Client(headers={"host": "localhost"})
    client.force_login(user)
    for name, url in (
        ("review", Review.objects.all()[0].get_absolute_url()),
        ("losses", "/losses/"),
    ):
        client.get(url)
        cache.clear()
        for key in (name, f"{name}_again"):
            with CaptureQueriesContext(connection) as queries:
                started = time.perf_counter()
                assert client.get(url).status_code == 200
                figures[key] = time.perf_counter() - started
            figures.setdefault(f"{name}_queries", len(queries))
    return {**figures, "entries": Entry.objects.count()}


def _import_history(count: int, user: Any) -> None:
    """Import three years and two claims for each of `count` contracts."""
    from django.core.files.base import ContentFile

    from groups.history import uploads

    rng = random.Random(5)
    years = ["contract,employer,start,end,premium,commission %,admin %,members,total sum insured"]
    claims = ["claim,contract,cover,event date,reported date,paid,outstanding"]
    for number in range(count):
        years += [
            f"B-{number},Employer {number},{year}-01-01,{year}-12-31,900000,20,10,200,100000000"
            for year in (2024, 2025, 2026)
        ]
        for claim_number in range(2):
            event = date(2024, 1, 1) + timedelta(days=rng.randrange(900))
            reported = event + timedelta(days=rng.randrange(150))
            claims.append(f"C-{number}-{claim_number},B-{number},death,{event},{reported},500000,0")
    for kind, rows in (("contracts", years), ("claims", claims)):
        file = ContentFile("\n".join(rows).encode(), "history.csv")
        uploads.import_at_once(kind, file, {}, skip_bad_rows=False, today=TODAY, by=user)


def _fill_ledger() -> None:
    """Post changes of members, each on its own day, so that no two premiums are earned alike."""
    from core.messages import Message
    from groups.models import ContractYear
    from ledger import entries
    from ledger.models import Entry

    def past_entries() -> Iterator[Entry]:
        for year in ContractYear.objects.select_related("account"):
            for change in range(ENTRIES_EACH // 6):
                day = year.start + timedelta(days=9 * change + 1)
                for kind in ("premium", "commission"):
                    yield Entry(
                        account=year.account,
                        kind=kind,
                        amount=1000 + change,
                        effective_on=day,
                        until=year.end,
                        booked_on=day,
                    )

    entries.post_history(past_entries(), Message("Imported"), by=None)


def main() -> None:
    """Print the figures at both sizes."""
    if isolated.is_child():
        isolated.run_as_child(lambda: run_once(int(sys.argv[1])))
        return
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    runs = {size: isolated.measure("benchmarks.experience", size) for size in (count, 10 * count)}
    for size, run in runs.items():
        print(
            f"{size:>6,} reviews: {run['opening']:.1f} s,"
            f" ratio {run['opening'] / runs[count]['opening']:.1f}"
        )
        for page in ("review", "losses"):
            print(
                f"  {page} page over {run['entries']:,.0f} entries: {run[page]:.2f} s,"
                f" again {run[f'{page}_again']:.2f} s, {run[f'{page}_queries']:.0f} queries"
            )


if __name__ == "__main__":
    main()
