"""Times what a user waits for on a small book, and again once it has grown a hundredfold.

    python -m benchmarks.scale [sqlite|postgres]

The small book is made by the product: 10,000 loans, and 50 contracts of 20 members. Its rows are
then copied with new numbers, so each name comes to be shared by a hundred people.
"""

import itertools
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from datetime import timedelta
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core.management.color import no_style
from django.db import connection, transaction
from django.utils import timezone

from benchmarks import isolated, workloads

LOANS = 10_000
CONTRACTS = 50
GROWTH = 100
RUNS = 9
KEYS = {"tariff": "loan-balance", "loan_kind": "consumer", "currency": "UAH"}


def run_once() -> dict[str, float]:
    paths = _paths(*_small_book())
    found = {}
    for size in ("small", "large"):
        if size == "large":
            _grow()
        _catch_up()
        for name, path in paths.items():
            found[f"{size} {name}"] = statistics.median(_timed(path) for _ in range(RUNS))
    return found


def _catch_up() -> None:
    """What the schedule, and PostgreSQL itself, do within minutes of an import."""
    from core.tasks import index_words
    from portfolio.tasks import count_books

    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")
    index_words()
    count_books()


def _small_book() -> tuple[Any, Any, str]:
    from django.core.files import File
    from django.core.files.base import ContentFile

    from core.documents import letterhead
    from core.models import User
    from core.uploads import workflow
    from credit.banks import setup
    from credit.models import Bank
    from credit.registers import uploads
    from groups.census import uploads as census_uploads
    from groups.contracts import binding
    from groups.quotes import offers, quoting
    from groups.quotes.uploads import apply_to_quote

    today = timezone.localdate()
    people = workloads.people(LOANS)
    sales, office = (User.objects.create(username=r, role=r) for r in ("sales", "back-office"))
    letterhead.change({"name": "Invented", "signatory": "Invented"}, by=sales, seen=0)
    bank = setup.save(Bank(), {"name": "Invented"}, by=sales)
    setup.attach(bank, office, by=None)
    programme = setup.add_programme(bank, {"code": "a", "name": "A"}, KEYS, today=today, by=sales)
    rows = (
        f"K-{number},{name},{today - timedelta(days=9000 + n % 7000)},{sex},100000,24,36,{today}\n"
        for n, (number, name, _, sex, _) in enumerate(people)
    )
    content = "loan,name,birth date,sex,amount,rate,months,start\n" + "".join(rows)
    file = ContentFile(content.encode(), "loans.csv")
    register = uploads.receive(programme, file, as_of=today, today=today, by=office)
    workflow.preview(register, today=today)
    register.job = None
    register.save()
    workflow.start_applying(register, skip_bad_rows=False, by=office, seen=None)
    workflow.apply(register, today=today, by=office)
    with tempfile.TemporaryDirectory() as folder:
        for n in range(CONTRACTS):
            workloads.write_csv(path := Path(folder, "staff.csv"), people[20 * n : 20 * n + 20])
            with path.open("rb") as staff:
                upload = census_uploads.receive(
                    File(staff), employer_name=f"Firm {n}", start=today, by=sales
                )
            quote = apply_to_quote(upload, today=today)
            terms = {"sum_insured": {"flat": 100_000}}
            option = quoting.save_option(quote, None, name="A", terms=terms, by=sales)
            offers.issue(quote, by=sales, today=today)
            binding.bind(quote, option, today=today, by=sales)
    return sales, office, people[77][1]


def _paths(sales: Any, office: Any, name: str) -> dict[str, Callable[[], Any]]:
    from django.test import Client
    from django.urls import reverse

    staff, bank = (Client(headers={"host": "localhost"}) for _ in range(2))
    staff.force_login(sales)
    bank.force_login(office)
    numbers = itertools.count()

    def issue() -> Any:
        number = f"NEW-{next(numbers)}"
        person = {"name": number, "birth_date": "1990-04-02", "sex": "male", "declared": True}
        terms = {"amount": "100000", "rate_percent": "24", "months": 36, "borrowers": [person]}
        body = {"programme": "a", "number": number, "start": str(timezone.localdate()), **terms}
        return bank.post("/api/v1/partner/loans/", {**body, "consent": True}, "application/json")

    return {
        "A bank's loans": lambda: bank.get("/loans/"),
        "All loans": lambda: staff.get("/loans/"),
        "Referred loans": lambda: bank.get("/loans/?status=referred"),
        "Contracts": lambda: staff.get("/contracts/"),
        "Insured people": lambda: staff.get(reverse("insured-list")),
        "The ledger": lambda: staff.get("/ledger/"),
        "Search by name, staff": lambda: staff.get("/search/", {"q": name}),
        "Search by name, bank": lambda: bank.get("/search/", {"q": name}),
        "Search by loan number": lambda: bank.get("/search/", {"q": "K-000078"}),
        "Issuing a certificate": issue,
        "A bank's home page": lambda: bank.get("/"),
        "Its statements": lambda: bank.get(reverse("statements")),
        "Its loans by name": lambda: bank.get("/loans/?sort=borrowers"),
        "Its loans by start": lambda: bank.get("/loans/?sort=-start"),
        "Its loans by amount": lambda: bank.get("/loans/?sort=-amount"),
        "Its loans by API": lambda: bank.get("/api/v1/partner/loans/"),
    }


def _timed(path: Callable[[], Any]) -> float:
    started = time.perf_counter()
    assert path().status_code in (200, 201)
    return time.perf_counter() - started


@transaction.atomic
def _grow() -> None:
    """`{k}` is the copy's number, `{day}` its date, and `{table}` the offset of a table's ids."""
    number = "'N{k}/' || number"
    copies = {
        "core_person": {"likeness": "likeness || '{k}'"},
        "credit_loan": {
            "number": number,
            "key": "'n{k}/' || key",
            "start": "'{day}'",
            "search": "replace(replace(search, '-0', '-{k}'), 'к-', 'n{k}/к-')",
        },
        "credit_certificate": {
            "loan_id": "loan_id + {credit_loan}",
            "person_id": "person_id + {core_person}",
            "number": number,
        },
        "ledger_entry": {"subject_id": "subject_id + {credit_certificate}"},
        "ledger_account": {},
        "groups_employer": {"name": "name || '/{k}'", "folded_name": "folded_name || '/{k}'"},
        "groups_contract": {
            "number": number,
            "quote_id": "NULL",
            "account_id": "account_id + {ledger_account}",
            "employer_id": "employer_id + {groups_employer}",
        },
        "groups_insured": {
            "contract_id": "contract_id + {groups_contract}",
            "person_id": "person_id + {core_person}",
        },
    }
    with connection.cursor() as cursor:
        last = {t: cursor.execute(f"SELECT max(id) FROM {t}").fetchone()[0] for t in copies}
        for table, changed in copies.items():
            names = [c.name for c in connection.introspection.get_table_description(cursor, table)]
            values = {**changed, "id": f"id + {{{table}}}"}
            listed = ", ".join(values.get(name, f'"{name}"') for name in names)
            for k in range(1, GROWTH):
                chosen = listed.format(
                    k=k, day=timezone.localdate() - timedelta(k), **{t: k * last[t] for t in copies}
                )
                cursor.execute(
                    f"INSERT INTO {table} SELECT {chosen} FROM {table} WHERE id <= {last[table]}"
                )
        models = [model for model in apps.get_models() if model._meta.db_table in copies]
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def main() -> None:
    if isolated.is_child():
        isolated.answer(run_once)
        return
    ways: dict[str, Any] = {"sqlite": isolated.measure, "postgres": isolated.measure_on_postgres}
    for database in sys.argv[1:] or ways:
        found = ways[database]("benchmarks.scale")
        print(database)
        for name in (key[6:] for key in found if key.startswith("small ")):
            small = found[f"small {name}"] * 1000
            large = found[f"large {name}"] * 1000
            print(f"{name:<24}{small:8.0f} ms{large:8.0f} ms, ratio {large / small:.1f}")


if __name__ == "__main__":
    main()
