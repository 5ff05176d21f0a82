"""Two invented banks with three years of loans, sent as registers. The second loses money."""

import random
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from core.dates import add_months
from core.models import Notice, Role, User
from core.uploads import workflow
from credit.applications import typed_loans
from credit.applications.typed_loans import Application
from credit.banks import bank_details, bank_users, programme_terms
from credit.claims import reporting
from credit.loans import premiums_and_commission
from credit.models import Bank, Programme, Register, Status
from credit.registers import uploads
from credit.servicing import expiry, full_repayment, part_repayment
from credit.statements import month_closing
from ledger.billing import arrears, payments
from ledger.claims import settlement
from portfolio.demo.staff import invent_person

HALF_YEARS = 6
_SHARE_REPAID_EARLY = 0.06
_HEADINGS = (
    "№ договору;Позичальник;Дата народження;Стать;Сума кредиту;Ставка, %;Строк, міс.;"
    "Дата видачі;Дата закриття"
)


@dataclass(frozen=True)
class DemoLoanBook:
    """A programme, and the loans that each of its registers adds."""

    code: str
    name: str
    keys: dict[str, Any]
    loans: int
    amounts: tuple[int, int]
    rates: tuple[int, int]
    terms: tuple[int, ...]
    deaths: tuple[int, ...] = ()
    """The registers after which a borrower dies."""


_CONSUMER = {"loan_kind": "consumer", "currency": "UAH"}
_MORTGAGE = {"tariff": "annual-decreasing", "loan_kind": "mortgage", "currency": "UAH"}
_DOLLARS = {"tariff": "monthly-single", "loan_kind": "consumer", "currency": "USD"}
BANKS = {
    "АТ «Зразковий банк» (вигаданий)": [
        DemoLoanBook(
            "cash",
            "Готівкові кредити",
            {"tariff": "loan-balance", **_CONSUMER, "suicide_months": 24},
            loans=40,
            amounts=(30_000, 300_000),
            rates=(24, 42),
            terms=(12, 24, 36, 48, 60),
            deaths=(3,),
        ),
        DemoLoanBook(
            "home",
            "Іпотека",
            {**_MORTGAGE, "payment": "yearly", "riders": ["disability-1-2"], "commission": "0.15"},
            loans=5,
            amounts=(700_000, 3_000_000),
            rates=(14, 19),
            terms=(120, 180),
        ),
    ],
    "АТ «Умовний кредит» (вигаданий)": [
        DemoLoanBook(
            "goods",
            "Кредити на товари",
            {"tariff": "flat", **_CONSUMER, "payment": "monthly", "flat_rate": "0.004"},
            loans=25,
            amounts=(40_000, 150_000),
            rates=(30, 48),
            terms=(12, 24, 36),
            deaths=(2, 4, 5),
        ),
        DemoLoanBook(
            "usd",
            "Кредити в доларах",
            {**_DOLLARS, "exchange": {"date": "2026-01-01", "rates": {"USD": "42"}}},
            loans=4,
            amounts=(3_000, 20_000),
            rates=(11, 16),
            terms=(36, 60),
        ),
    ],
}


def load(users: dict[Role, User], second_office: User, today: date) -> None:
    """Add the banks, and play their registers and deaths half a year at a time up to today."""
    began = add_months(today.replace(day=1), -6 * HALF_YEARS)
    running = _add_banks(users, second_office, began)
    for number in range(1, HALF_YEARS + 1):
        day = add_months(began, 6 * number) - timedelta(days=2)
        _catch_up(day, users[Role.SALES])
        for programme, book, office in running:
            _send_register(programme, book, day, office)
            if number in book.deaths:
                _report_and_pay_death(programme, day, office, users[Role.CLAIMS])
    _catch_up(today, users[Role.SALES])
    Notice.objects.filter(url__startswith="/statements/").delete()
    first_programme = running[0][0]
    _add_this_months_work(first_programme, users[Role.PARTNER], today)


def _add_banks(
    users: dict[Role, User], second_office: User, day: date
) -> list[tuple[Programme, DemoLoanBook, User]]:
    """Return each new programme with its loan book and its bank's back-office user."""
    manager = users[Role.MANAGER]
    underwriter = users[Role.UNDERWRITER]
    staff_of_banks = [[users[Role.BACK_OFFICE], users[Role.PARTNER]], [second_office]]
    running = []
    for (name, books), staff in zip(BANKS.items(), staff_of_banks, strict=True):
        details = {"name": name, "address": "вул. Вигадана, 7, Київ", "owner": users[Role.SALES]}
        bank = bank_details.save(Bank(), details, by=manager)
        for user in staff:
            bank_users.attach(bank, user, by=manager)
        for book in books:
            values = {"code": book.code, "name": book.name}
            programme = programme_terms.add_programme(
                bank, values, book.keys, today=day, by=underwriter
            )
            running.append((programme, book, staff[0]))
    return running


def _catch_up(day: date, sales: User) -> None:
    """Do what the daily run would have done, and have the banks pay what is overdue."""
    month_closing.close_ended(day)
    premiums_and_commission.charge_due(day)
    expiry.expire(day)
    for programme in Programme.objects.select_related("account"):
        if owed := arrears.statement(programme.account, day).arrears:
            payments.receive(programme.account, owed, on=day, reference="", today=day, by=sales)


def _send_register(programme: Programme, book: DemoLoanBook, day: date, by: User) -> None:
    chance = random.Random(f"{book.code} {programme.registers.count()}")
    lines = [_HEADINGS]
    for loan in programme.loans.filter(status=Status.IN_FORCE).order_by("pk"):
        closed = day - timedelta(days=chance.randrange(1, 150))
        closing_date = f"{closed:%d.%m.%Y}" if chance.random() < _SHARE_REPAID_EARLY else ""
        lines.append(f"{loan};;;;;;;;{closing_date}")
    first = programme.loans.count() + 1
    for serial in range(first, first + book.loans):
        name, sex = invent_person(chance)
        born = day - timedelta(days=int(chance.triangular(23, 58, 36) * 365.25))
        start = day - timedelta(days=chance.randrange(180))
        amount = round(chance.randrange(*book.amounts), -3)
        terms = f"{amount};{chance.randrange(*book.rates)};{chance.choice(book.terms)}"
        number = f"{book.code[0].upper()}-{serial:05d}"
        lines.append(f"{number};{name};{born:%d.%m.%Y};{sex};{terms};{start:%d.%m.%Y};")
    file = ContentFile("\n".join(lines).encode("windows-1251"), f"реєстр-{day:%Y-%m}.csv")
    register = uploads.receive(programme, file, as_of=day, today=day, by=by)
    register.state = Register.State.APPLYING
    register.save()
    workflow.apply(register, today=day, by=by)


def _report_and_pay_death(programme: Programme, day: date, office: User, handler: User) -> None:
    event = day - timedelta(days=20)
    loan = programme.loans.filter(status=Status.IN_FORCE, start__lt=event).earliest("-start", "pk")
    claim = reporting.report(loan, event_on=event, cause="illness", today=day, by=office).claim
    assert claim
    settlement.pay(
        claim, claim.reserve, final=True, on=day, today=day, by=handler, seen=claim.revision
    )


def _add_this_months_work(programme: Programme, officer: User, today: date) -> None:
    """Add a new loan, a referred one, a part repayment, an early repayment and an open claim."""
    loans = list(programme.loans.filter(status=Status.IN_FORCE, amount__lt=100_000_00)[:3])
    by_officer_today: dict[str, Any] = {"today": today, "by": officer}
    full_repayment.repay(loans[0], on=today, **by_officer_today)
    part_repayment.part_repay(loans[1], on=today, balance=loans[1].amount // 4, **by_officer_today)
    reporting.report(
        loans[2], event_on=today - timedelta(days=1), cause="accident", **by_officer_today
    )
    for number, name, age, amount in (
        ("C-90001", "Руденко Василь", 67, 150_000_00),
        ("C-90002", "Мороз Андрій", 34, 80_000_00),
    ):
        borrower = {"name": name, "birth_date": add_months(today, -12 * age - 5), "sex": "male"}
        application = Application(
            number=number,
            amount=amount,
            rate=Decimal("0.29"),
            months=36,
            start=today,
            borrowers=[{**borrower, "declared": True}],
        )
        typed_loans.issue(programme, application, **by_officer_today)
