"""Four years of invented contracts and claims, imported as an insurer would import its own."""

import csv
import io
import random
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.core.files.base import ContentFile

from core.dates import add_months, last_day
from core.models import Role, User
from core.money import round_half_up
from groups.census import uploads as census_uploads
from groups.history import uploads
from groups.models import Contract, ContractYear
from groups.quotes import drafting
from groups.quotes.uploads import apply_to_quote
from groups.renewals import due_reviews, renewing, stages
from ledger.billing import payments
from ledger.claims import settlement
from portfolio.demo import quotes
from portfolio.demo.staff import staff_list


class PastClient(NamedTuple):
    """An employer with a past. `claims_share` is its claims as a share of those expected."""

    name: str
    industry: str
    members: int
    days_to_anniversary: int
    commission_percent: int
    claims_share: float


PAST = [
    PastClient("Сталевий Міст", "Construction", 900, 48, 20, 1.3),
    PastClient("Тиха Гавань", "Retail", 1400, 27, 30, 0.4),
    PastClient("Світла Пошта", "Transport and logistics", 2600, 55, 15, 0.45),
    PastClient("Перше Поле", "Agriculture", 1100, 130, 20, 0.6),
    PastClient("Добра Лабораторія", "Software and IT", 700, 190, 15, 0.3),
    PastClient("Нова Нитка", "Light manufacturing", 1800, 250, 20, 0.6),
    PastClient("Чистий Рахунок", "Banking and insurance", 2200, 320, 10, 0.5),
]
RENEWED = PastClient("Карпатська Сироварня", "Light manufacturing", 140, 20, 20, 0.2)
"""Its fourth year is run here, with members, and has had a death."""
MEAN_SUM = 400_000
RATE = 0.009
ADMIN_PERCENT = 10
_YEARS_HEADINGS = (
    "contract,employer,start,end,premium,commission %,admin %,members,total sum insured,risk group"
)
_CLAIMS_HEADINGS = "claim,contract,cover,event date,reported date,paid,outstanding"


def load(users: dict[Role, User], today: date) -> None:
    """Import the past clients, renew one of them here, and open the reviews that are due."""
    years = []
    claims = []
    for serial, client in enumerate([*PAST, RENEWED], 1):
        number = f"H-{serial:03d}"
        client_years, client_claims = _invent_past(client, number, users[Role.SALES], today)
        years += client_years
        claims += client_claims
    numbered = [
        [f"Z-{serial:04d}", *claim]
        for serial, claim in enumerate(sorted(claims, key=_reported_on), 1)
    ]
    for kind, head, rows in (
        ("contracts", _YEARS_HEADINGS, years),
        ("claims", _CLAIMS_HEADINGS, numbered),
    ):
        text = io.StringIO()
        csv.writer(text).writerows([head.split(","), *rows])
        file = ContentFile(text.getvalue().encode(), f"{kind}.csv")
        uploads.import_at_once(
            kind, file, {}, skip_bad_rows=False, today=today, by=users[Role.ACTUARY]
        )
    renewed_number = years[-1][0]
    last_year = ContractYear.objects.filter(number=renewed_number).latest("start")
    _run_a_year(_renew(last_year, users), users, today)
    due_reviews.open_due_reviews(today)


def _reported_on(claim_row: list[Any]) -> date:
    _contract, _cover, _event_on, reported_on, *_amounts = claim_row
    return reported_on


def _invent_past(
    client: PastClient, number: str, sales: User, today: date
) -> tuple[list[list[Any]], list[list[Any]]]:
    """Add the employer, and return its rows for the files of contract years and of claims."""
    employer = quotes.add_employer(client.name, client.industry, sales)
    chance = random.Random(client.name)
    first_day = add_months(today + timedelta(days=client.days_to_anniversary), -48)
    years = []
    claims = []
    for year in range(3 if client is RENEWED else 4):
        start = add_months(first_day, 12 * year)
        end = last_day(first_day, 12 * year + 12)
        members = round(client.members * 1.03 ** (year - 3))
        total_sum = members * MEAN_SUM
        premium = int(round_half_up(total_sum * RATE, 0))
        years.append(
            [
                number,
                employer.name,
                start,
                end,
                premium,
                client.commission_percent,
                ADMIN_PERCENT,
                members,
                total_sum,
                employer.suggested_group,
            ]
        )
        expected = premium * (100 - ADMIN_PERCENT - client.commission_percent) / 100
        cost = expected * client.claims_share
        claims += [[number, *claim] for claim in _invent_claims(chance, start, end, cost, today)]
    return years, claims


def _invent_claims(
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
            paid = amount if (today - reported).days > 60 else 0
            yield [cover, event, reported, int(paid), int(amount - paid)]


def _renew(year: ContractYear, users: dict[Role, User]) -> Contract:
    sales = users[Role.SALES]
    underwriter = users[Role.UNDERWRITER]
    day = year.end - timedelta(days=20)
    due_reviews.try_to_open(year.pk, day)
    review = stages.REVIEWS.get(year=year)
    file = staff_list(f"{RENEWED.name}.csv", quotes.WORKS, day)
    about = {"employer_name": year.employer.name, "start": year.anniversary, "by": sales}
    upload = census_uploads.receive(file, details={"review": review.pk}, **about)  # type: ignore[arg-type]
    quote = apply_to_quote(upload, today=day)
    terms = {
        "sum_insured": {"flat": MEAN_SUM},
        "covers": quotes.BASIC,
        "occupation_group": 2,
        "commission": 0.2,
    }
    drafting.save_option(quote, None, name="Основний", terms=terms, by=underwriter)
    review = stages.REVIEWS.get(year=year)
    stages.change_settings(review, {"same_covers": True}, today=day, by=underwriter, seen=None)
    stages.take_suggestion(review, today=day, by=underwriter, seen=None)
    stages.ask_for_final_terms(review, today=day, by=sales, seen=None)
    stages.set_final_terms(
        review, note="Збитковість низька (вигадано).", today=day, by=underwriter, seen=None
    )
    stages.issue(review, today=day, by=sales, seen=None)
    assert review.quote
    return renewing.renew(review, review.quote.options.latest("pk"), today=day, by=sales)


def _run_a_year(contract: Contract, users: dict[Role, User], today: date) -> None:
    start = contract.start
    handler = users[Role.CLAIMS]
    account = contract.account
    payments.receive(
        account, contract.premium, on=start, reference="ПД-1", today=start, by=users[Role.SALES]
    )
    event = add_months(start, 5)
    reported_on = add_months(start, 6)
    claim = settlement.register(
        account,
        contract.insured.get(number=40).pk,
        cover="death",
        event_on=event,
        reported_on=reported_on,
        amount=None,
        today=reported_on,
        by=handler,
    )
    settlement.pay(
        claim,
        claim.reserve,
        final=True,
        on=reported_on,
        today=reported_on,
        by=handler,
        seen=claim.revision,
    )
