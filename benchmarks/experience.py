"""Times the opening of reviews at two sizes, and the review pages over a large ledger.

    python -m benchmarks.experience [REVIEWS]

Each run is a process with a new SQLite database.
"""

import random
import sys
import time
from datetime import date, timedelta
from typing import Any

from benchmarks import isolated

TODAY = date(2026, 12, 1)
ENTRIES_EACH = 200


def run_once(count: int) -> dict[str, float]:
    from django.core.cache import cache
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from core.models import User
    from groups.models import Review
    from groups.renewals import opening
    from ledger.models import Entry

    user = User.objects.create(username="underwriter", role="underwriter")
    _import(count, user)
    started = time.perf_counter()
    assert opening.run(TODAY) == count
    found = {"opening": time.perf_counter() - started}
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
                found[key] = time.perf_counter() - started
            found.setdefault(f"{name}_queries", len(queries))
    return {**found, "entries": Entry.objects.count()}


def _import(count: int, user: Any) -> None:
    """Three years and two claims for each contract."""
    from django.core.files.base import ContentFile

    from groups.history import uploads

    chance = random.Random(5)
    years = ["contract,employer,start,end,premium,commission %,admin %,members,total sum insured"]
    claims = ["claim,contract,cover,event date,reported date,paid,outstanding"]
    for n in range(count):
        years += [
            f"B-{n},Employer {n},{y}-01-01,{y}-12-31,900000,20,10,200,100000000"
            for y in (2024, 2025, 2026)
        ]
        for k in range(2):
            event = date(2024, 1, 1) + timedelta(days=chance.randrange(900))
            told = event + timedelta(days=chance.randrange(150))
            claims.append(f"C-{n}-{k},B-{n},death,{event},{told},500000,0")
    for kind, rows in (("contracts", years), ("claims", claims)):
        file = ContentFile("\n".join(rows).encode(), "history.csv")
        uploads.import_at_once(kind, file, {}, skip_bad_rows=False, today=TODAY, by=user)


def _fill_ledger() -> None:
    """Changes of members, each on its own day, so that no two premiums are earned alike."""
    from core.messages import Message
    from groups.models import ContractYear
    from ledger import entries
    from ledger.models import Entry

    past = (
        Entry(
            account=year.account,
            kind=kind,
            amount=1000 + n,
            effective_on=day,
            until=year.end,
            booked_on=day,
        )
        for year in ContractYear.objects.select_related("account")
        for n in range(ENTRIES_EACH // 6)
        for day in [year.start + timedelta(days=9 * n + 1)]
        for kind in ("premium", "commission")
    )
    entries.post_history(past, Message("Imported"), by=None)


def main() -> None:
    if isolated.is_child():
        isolated.answer(lambda: run_once(int(sys.argv[1])))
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
