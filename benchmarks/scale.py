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
MEMBERS = 20
GROWTH = 100
RUNS = 9
PROGRAMME_TERMS = {"tariff": "loan-balance", "loan_kind": "consumer", "currency": "UAH"}

# The SQL for each column that differs in a copied row. `{k}` is the copy's number, `{day}` its
# date, and a table's name in braces the offset of that table's ids.
_COPY_NUMBER = "'N{k}/' || number"
COPIED_TABLES: dict[str, dict[str, str]] = {
    "core_person": {"likeness": "likeness || '{k}'"},
    "credit_loan": {
        "number": _COPY_NUMBER,
        "key": "'n{k}/' || key",
        "start": "'{day}'",
        "search": "replace(replace(search, '-0', '-{k}'), 'к-', 'n{k}/к-')",
    },
    "credit_certificate": {
        "loan_id": "loan_id + {credit_loan}",
        "person_id": "person_id + {core_person}",
        "number": _COPY_NUMBER,
    },
    "ledger_entry": {"subject_id": "subject_id + {credit_certificate}"},
    "ledger_account": {},
    "groups_employer": {"name": "name || '/{k}'", "folded_name": "folded_name || '/{k}'"},
    "groups_contract": {
        "number": _COPY_NUMBER,
        "quote_id": "NULL",
        "account_id": "account_id + {ledger_account}",
        "employer_id": "employer_id + {groups_employer}",
    },
    "groups_insured": {
        "contract_id": "contract_id + {groups_contract}",
        "person_id": "person_id + {core_person}",
    },
}


def run_once() -> dict[str, float]:
    """Return the median seconds of each request, on the small book and then on the large."""
    requests = _requests(*_small_book())
    timings = {}
    for size in ("small", "large"):
        if size == "large":
            _grow()
        _catch_up()
        for name, request in requests.items():
            timings[f"{size} {name}"] = statistics.median(
                _time_request(request) for _ in range(RUNS)
            )
    return timings


def _catch_up() -> None:
    """Do what the schedule, and PostgreSQL itself, do within minutes of an import."""
    from core.tasks import index_words
    from portfolio.tasks import count_books

    if connection.vendor == "postgresql":
        connection.cursor().execute("VACUUM ANALYZE")
    index_words()
    count_books()


def _small_book() -> tuple[Any, Any, str]:
    """Make the loans and contracts. Returns a seller, a bank's user and a name to search for."""
    from core.documents import letterhead
    from core.models import User

    people = workloads.people(LOANS)
    sales = User.objects.create(username="sales", role="sales")
    office = User.objects.create(username="back-office", role="back-office")
    letterhead.change({"name": "Invented", "signatory": "Invented"}, by=sales, seen=0)
    _insure_loans(people, sales, office)
    for index in range(CONTRACTS):
        _bind_contract(f"Firm {index}", people[MEMBERS * index : MEMBERS * (index + 1)], sales)
    return sales, office, people[77].name


def _insure_loans(people: list[workloads.Person], sales: Any, office: Any) -> None:
    from django.core.files.base import ContentFile

    from core.uploads import workflow
    from credit.banks import bank_details, bank_users, programme_terms
    from credit.models import Bank
    from credit.registers import uploads

    today = timezone.localdate()
    bank = bank_details.save(Bank(), {"name": "Invented"}, by=sales)
    bank_users.attach(bank, office, by=None)
    programme = programme_terms.add_programme(
        bank, {"code": "a", "name": "A"}, PROGRAMME_TERMS, today=today, by=sales
    )
    rows = ["loan,name,birth date,sex,amount,rate,months,start\n"]
    for index, (number, name, _, sex, _) in enumerate(people):
        born = today - timedelta(days=9000 + index % 7000)
        rows.append(f"K-{number},{name},{born},{sex},100000,24,36,{today}\n")
    file = ContentFile("".join(rows).encode(), "loans.csv")
    register = uploads.receive(programme, file, as_of=today, today=today, by=office)
    workflow.preview(register, today=today)
    register.job = None
    register.save()
    workflow.start_applying(register, skip_bad_rows=False, by=office, seen=None)
    workflow.apply(register, today=today, by=office)


def _bind_contract(employer: str, members: list[workloads.Person], sales: Any) -> None:
    from django.core.files import File

    from groups.census import uploads
    from groups.contracts import binding
    from groups.quotes import drafting, offers
    from groups.quotes.uploads import apply_to_quote

    today = timezone.localdate()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "staff.csv")
        workloads.write_csv(path, members)
        with path.open("rb") as file:
            upload = uploads.receive(File(file), employer_name=employer, start=today, by=sales)
    quote = apply_to_quote(upload, today=today)
    terms = {"sum_insured": {"flat": 100_000}}
    option = drafting.save_option(quote, None, name="A", terms=terms, by=sales)
    offers.issue(quote, by=sales, today=today)
    binding.bind(quote, option, today=today, by=sales)


def _requests(sales: Any, office: Any, name: str) -> dict[str, Callable[[], Any]]:
    """Return each request to time, under its label."""
    from django.test import Client
    from django.urls import reverse

    staff = Client(headers={"host": "localhost"})
    bank = Client(headers={"host": "localhost"})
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


def _time_request(request: Callable[[], Any]) -> float:
    started = time.perf_counter()
    assert request().status_code in (200, 201)
    return time.perf_counter() - started


@transaction.atomic
def _grow() -> None:
    """Copy the small book's rows until the book is `GROWTH` times as large."""
    with connection.cursor() as cursor:
        last_ids = {
            table: cursor.execute(f"SELECT max(id) FROM {table}").fetchone()[0]
            for table in COPIED_TABLES
        }
        for table in COPIED_TABLES:
            _copy_rows(cursor, table, last_ids)
        models = [model for model in apps.get_models() if model._meta.db_table in COPIED_TABLES]
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)


def _copy_rows(cursor: Any, table: str, last_ids: dict[str, int]) -> None:
    columns = connection.introspection.get_table_description(cursor, table)
    expressions = {**COPIED_TABLES[table], "id": f"id + {{{table}}}"}
    template = ", ".join(expressions.get(column.name, f'"{column.name}"') for column in columns)
    for copy in range(1, GROWTH):
        offsets = {name: copy * last_id for name, last_id in last_ids.items()}
        values = template.format(k=copy, day=timezone.localdate() - timedelta(copy), **offsets)
        cursor.execute(
            f"INSERT INTO {table} SELECT {values} FROM {table} WHERE id <= {last_ids[table]}"
        )


def main() -> None:
    """Print the times on each database."""
    if isolated.is_child():
        isolated.run_as_child(run_once)
        return
    measurers: dict[str, Any] = {
        "sqlite": isolated.measure,
        "postgres": isolated.measure_on_postgres,
    }
    for database in sys.argv[1:] or measurers:
        timings = measurers[database]("benchmarks.scale")
        print(database)
        names = [key.removeprefix("small ") for key in timings if key.startswith("small ")]
        for name in names:
            small = timings[f"small {name}"] * 1000
            large = timings[f"large {name}"] * 1000
            print(f"{name:<24}{small:8.0f} ms{large:8.0f} ms, ratio {large / small:.1f}")


if __name__ == "__main__":
    main()
