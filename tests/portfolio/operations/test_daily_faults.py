"""One programme's fault in the daily run stops no other programme, and is shown."""

from contextlib import contextmanager
from datetime import date, timedelta

import pytest
from django.db import connection
from django.utils import timezone

from core.jobs import batches, runner
from core.messages import Message
from core.models import DailyRun, Job
from core.people.registry import Identity
from core.uploads import workflow
from credit.models import Loan
from credit.statements import months
from groups.models import Quote
from groups.quotes import offers
from ledger.models import Entry
from portfolio.models import DailyFault
from portfolio.operations import daily, ledger_check
from pricing.models import Edition
from tests.credit.book import insure, make_bank, make_programme
from tests.helpers import make_quote, text_of
from underwriting import cases
from underwriting.models import Case

DAY = date(2026, 4, 1)
each_position = pytest.mark.parametrize("position", range(3))


@pytest.fixture
def programmes(users):
    """Three programmes paid monthly, each with one loan from 31 January."""
    bank = make_bank("Invented", users["back-office"])
    added = [make_programme(bank, "flat", flat_rate=0.01, payment="monthly") for _ in range(3)]
    for number, programme in enumerate(added):
        insure(programme, f"K-{number}", {"name": f"Borrower Number{number}"})
    return added


@contextmanager
def database_refuses(table, event, condition):
    """Have the database itself fail some writes, in the middle of their transaction."""
    trigger = f"CREATE TRIGGER fault BEFORE {event} ON {table} FOR EACH ROW WHEN ({condition})"
    is_sqlite = connection.vendor == "sqlite"
    connection.check_constraints()
    with connection.cursor() as cursor:
        if is_sqlite:
            cursor.execute(f"{trigger} BEGIN SELECT RAISE(ABORT, 'secret'); END")
        else:
            cursor.execute(
                "CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql"
                " AS 'BEGIN RAISE check_violation USING MESSAGE = ''secret''; END'"
            )
            cursor.execute(f"{trigger} EXECUTE FUNCTION fault()")
        yield
        cursor.execute("DROP TRIGGER fault" if is_sqlite else "DROP FUNCTION fault CASCADE")


def premiums(programme):
    return Entry.objects.filter(account=programme.account, kind="premium").count()


def closed_months(programme):
    return programme.statements.exclude(closed_on=None).count()


def faults():
    return list(DailyFault.objects.values_list("step", "subject"))


def one_differs(position, broken, sound):
    return [broken if index == position else sound for index in range(3)]


@each_position
def test_each_programme_is_charged_though_one_fails(programmes, position):
    broken = programmes[position]

    with database_refuses("credit_certificate", "UPDATE", f"NEW.version_id = {broken.current.pk}"):
        daily.run(DAY)
    assert [premiums(programme) for programme in programmes] == one_differs(position, 1, 3)
    assert faults() == [("premiums", f"Invented · {broken.name}")]

    daily.finish(DAY)
    assert [premiums(programme) for programme in programmes] == [3, 3, 3]
    assert faults() == []
    assert ledger_check.check()[1] == []


@each_position
def test_each_programmes_months_are_closed_though_one_fails(programmes, position):
    broken = programmes[position]

    with database_refuses("credit_statement", "INSERT", f"NEW.programme_id = {broken.pk}"):
        daily.run(DAY)
    assert [closed_months(programme) for programme in programmes] == one_differs(position, 0, 3)
    assert not broken.account.invoices.exists()
    assert faults() == [("months", f"Invented · {broken.name}")]

    daily.finish(DAY)
    assert [closed_months(programme) for programme in programmes] == [3, 3, 3]
    assert ledger_check.check()[1] == []


@each_position
def test_each_programme_moves_to_a_new_basis_though_one_fails(programmes, position):
    broken = programmes[position]
    edition = Edition.current(broken.current.basis.code)
    Edition.objects.create(
        code=edition.code,
        version=edition.version + 1,
        applies_from=edition.applies_from,
        data=edition.data,
    )

    with database_refuses("credit_programmeversion", "INSERT", f"NEW.programme_id = {broken.pk}"):
        daily.run(DAY)

    assert [programme.versions.count() for programme in programmes] == one_differs(position, 1, 2)
    assert faults() == [("bases", f"Invented · {broken.name}")]


@pytest.mark.django_db(transaction=True)
def test_each_open_month_is_added_up_though_one_fails(programmes, monkeypatch):
    monkeypatch.setattr(months, "SUBTOTAL_AFTER_ENTRIES", 0)
    fault = database_refuses("credit_statement", "UPDATE", f"NEW.programme_id = {programmes[0].pk}")

    with fault, pytest.raises(batches.BatchFailed):
        months.add_up_open_months()

    added_up = [bool(programme.statements.get().added_to) for programme in programmes]
    assert added_up == [False, True, True]


def test_the_page_and_the_api_name_the_programme_but_not_the_errors_text(programmes, pages, api):
    broken = programmes[1]
    with database_refuses("credit_statement", "INSERT", f"NEW.programme_id = {broken.pk}"):
        daily.run(DAY)

    page = pages("manager").get("/failures/")
    schedule = api("manager").get("/api/v1/failures/schedule/").json()

    assert "Close banks' months Invented · p2 : A fault in the program" in text_of(page)
    assert f'href="{broken.get_absolute_url()}"' in page.content.decode()
    assert "secret" not in text_of(page)
    assert schedule["daily_run"]["failed"] == ["months"]
    assert schedule["daily_faults"][0]["subject"] == "Invented · p2"
    assert "IntegrityError" in schedule["daily_faults"][0]["cause"]


def test_a_failed_clean_up_stops_no_other(sales, monkeypatch):
    runner.start_job("valuation", Message("Changed"), owner=sales)
    Job.objects.update(state=Job.State.DONE, touched_at=timezone.now() - timedelta(days=31))
    monkeypatch.setattr(workflow, "delete_old", lambda: 1 / 0)

    daily.run(DAY)

    assert not Job.objects.exists()
    assert DailyRun.objects.get().failed == ["old"]


@each_position
def test_each_programmes_certificates_expire_though_one_fails(programmes, position):
    broken = programmes[position]

    with database_refuses("credit_loan", "UPDATE", f"NEW.programme_id = {broken.pk}"):
        daily.run(date(2029, 3, 1))

    statuses = list(Loan.objects.order_by("pk").values_list("status", flat=True))
    assert statuses == one_differs(position, "in-force", "expired")
    assert faults() == [("certificates", f"Invented · {broken.name}")]


@each_position
def test_each_offer_expires_though_one_fails(sales, position):
    quotes = [make_quote(sales) for _ in range(3)]
    for quote in quotes:
        offers.issue(quote, by=sales, today=date(2026, 12, 1))

    with database_refuses("groups_quote", "UPDATE", f"NEW.id = {quotes[position].pk}"):
        daily.run(date(2027, 6, 1))

    statuses = list(Quote.objects.order_by("pk").values_list("status", flat=True))
    assert statuses == one_differs(position, "offered", "expired")
    assert faults() == [("offers", str(quotes[position]))]


@each_position
@pytest.mark.parametrize("step", ["evidence", "postponed"])
def test_each_case_is_seen_to_though_one_fails(sales, step, position):
    start = date(2026, 1, 1)
    opened = [
        cases.open_alone(
            Identity(f"Person Number{number}", "1980-01-01", ""),
            purpose="key-person",
            context="",
            sums={"death": 1_000_000_00},
            starts_on=start,
            years=3,
            facts={},
            today=start,
            by=sales,
        )
        for number in range(3)
    ]
    if step == "postponed":
        Case.objects.update(status="decided", review_on=DAY)

    with database_refuses("underwriting_case", "UPDATE", f"NEW.id = {opened[position].pk}"):
        daily.run(DAY)

    seen_to = Case.objects.filter(status="open", is_overdue=step == "evidence")
    assert [case in seen_to for case in opened] == one_differs(position, False, True)
    assert faults() == [(step, opened[position].number)]
