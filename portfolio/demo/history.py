"""Four years of invented contracts and claims, imported as an insurer would import its own."""

import csv
import io
import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django.core.files.base import ContentFile

from core.dates import add_months, last_day
from core.models import Role, User
from groups.census import uploads as census_uploads
from groups.history import uploads
from groups.models import Contract, ContractYear
from groups.quotes import quoting
from groups.quotes.uploads import apply_to_quote
from groups.renewals import opening, renewing, stages
from ledger.billing import invoicing
from ledger.claims import handling
from portfolio.demo import book
from portfolio.demo.staff import staff_list

# The name, the industry, the members, the days to the anniversary, the commission in percent, and
# claims as a share of those expected.
PAST = [
    ("Сталевий Міст", "Construction", 900, 48, 20, 1.3),
    ("Тиха Гавань", "Retail", 1400, 27, 30, 0.4),
    ("Світла Пошта", "Transport and logistics", 2600, 55, 15, 0.45),
    ("Перше Поле", "Agriculture", 1100, 130, 20, 0.6),
    ("Добра Лабораторія", "Software and IT", 700, 190, 15, 0.3),
    ("Нова Нитка", "Light manufacturing", 1800, 250, 20, 0.6),
    ("Чистий Рахунок", "Banking and insurance", 2200, 320, 10, 0.5),
]
RENEWED = ("Карпатська Сироварня", "Light manufacturing", 140, 20, 20, 0.2)
"""Its fourth year is run here, with members, and has had a death."""
MEAN_SUM, RATE = 400_000, 0.009
_YEARS = (
    "contract,employer,start,end,premium,commission %,admin %,members,total sum insured,risk group"
)
_CLAIMS = "claim,contract,cover,event date,reported date,paid,outstanding"


def load(users: dict[Role, User], today: date) -> None:
    years, found = [], []
    for n, about in enumerate([*PAST, RENEWED], 1):
        name, industry, members, days, commission, share = about
        employer, chance = book.employer(name, industry, users[Role.SALES]), random.Random(name)
        first = add_months(today + timedelta(days=days), -48)
        for k in range(3 if about is RENEWED else 4):
            heads, end = round(members * 1.03 ** (k - 3)), last_day(first, 12 * k + 12)
            start, whole = add_months(first, 12 * k), heads * MEAN_SUM
            premium, number = round(whole * RATE), f"H-{n:03d}"
            group = employer.suggested_group
            years.append(
                [number, employer.name, start, end, premium, commission, 10, heads, whole, group]
            )
            cost = premium * (90 - commission) / 100 * share
            found += [[number, *claim] for claim in _claims(chance, start, end, cost, today)]
    numbered = [
        [f"Z-{n:04d}", *claim] for n, claim in enumerate(sorted(found, key=lambda c: c[3]), 1)
    ]
    for kind, head, rows in (("contracts", _YEARS, years), ("claims", _CLAIMS, numbered)):
        text = io.StringIO()
        csv.writer(text).writerows([head.split(","), *rows])
        file = ContentFile(text.getvalue().encode(), f"{kind}.csv")
        uploads.import_at_once(
            kind, file, {}, skip_bad_rows=False, today=today, by=users[Role.ACTUARY]
        )
    _run_a_year(
        _renew(ContractYear.objects.filter(number=years[-1][0]).latest("start"), users),
        users,
        today,
    )
    opening.run(today)


def _claims(
    chance: random.Random, start: date, end: date, cost: float, today: date
) -> Iterator[list[Any]]:
    cost *= chance.uniform(0.75, 1.25)
    while cost > MEAN_SUM / 2:
        cover, share = chance.choice(
            [("death", 1), ("disability-1-2", 0.8), ("critical-illness", 0.5)]
        )
        amount = round(MEAN_SUM * share * chance.uniform(0.6, 1.4), -3)
        event = start + timedelta(days=chance.randrange((end - start).days))
        reported = event + timedelta(days=round(chance.expovariate(1 / 45)))
        cost -= amount
        if reported <= today:
            paid = amount * ((today - reported).days > 60)
            yield [cover, event, reported, int(paid), int(amount - paid)]


def _renew(year: ContractYear, users: dict[Role, User]) -> Contract:
    sales, underwriter, day = (
        users[Role.SALES],
        users[Role.UNDERWRITER],
        year.end - timedelta(days=20),
    )
    opening.try_to_open(year.pk, day)
    review = stages.REVIEWS.get(year=year)
    file = staff_list(f"{RENEWED[0]}.csv", book.WORKS, day)
    about = {"employer_name": year.employer.name, "start": year.anniversary, "by": sales}
    upload = census_uploads.receive(file, details={"review": review.pk}, **about)  # type: ignore[arg-type]
    quote = apply_to_quote(upload, today=day)
    terms = {
        "sum_insured": {"flat": MEAN_SUM},
        "covers": book.BASIC,
        "occupation_group": 2,
        "commission": 0.2,
    }
    quoting.save_option(quote, None, name="Основний", terms=terms, by=underwriter)
    review = stages.REVIEWS.get(year=year)
    stages.change(review, {"same_covers": True}, today=day, by=underwriter, seen=None)
    stages.take_suggestion(review, today=day, by=underwriter, seen=None)
    stages.ask_for_final_terms(review, today=day, by=sales, seen=None)
    stages.set_final_terms(
        review, note="Збитковість низька (вигадано).", today=day, by=underwriter, seen=None
    )
    stages.issue(review, today=day, by=sales, seen=None)
    assert review.quote
    return renewing.renew(review, review.quote.options.latest("pk"), today=day, by=sales)


def _run_a_year(contract: Contract, users: dict[Role, User], today: date) -> None:
    start, handler, account = contract.start, users[Role.CLAIMS], contract.account
    invoicing.receive(
        account, contract.premium, on=start, reference="ПД-1", today=start, by=users[Role.SALES]
    )
    event, told = add_months(start, 5), add_months(start, 6)
    claim = handling.register(
        account,
        contract.insured.get(number=40).pk,
        cover="death",
        event_on=event,
        reported_on=told,
        amount=None,
        today=told,
        by=handler,
    )
    handling.pay(
        claim, claim.reserve, final=True, on=told, today=told, by=handler, seen=claim.revision
    )
