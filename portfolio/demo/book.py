"""The demo's quotes, one in each state, made through the same functions as the pages use."""

from datetime import date, timedelta
from typing import Any

from core.dates import add_months
from core.documents import letterhead
from core.models import Role, User
from groups.census import storage, uploads
from groups.census.lives import HeadCount
from groups.contracts import binding
from groups.employers import directory
from groups.models import Employer, Occupation, Quote
from groups.quotes import offers, quoting
from groups.quotes.uploads import apply_to_quote
from portfolio.demo import contracts
from portfolio.demo.staff import Post, staff_list

INSURER = {
    "name": "ПрАТ «Демо Життя» (вигадана компанія)",
    "address": "вул. Вигадана, 1, Київ, 01001",
    "contacts": "offers@example.com",
    "bank": "АТ «Демо Банк» (вигаданий)",
    "iban": "UA62 0000 0000 0000 0000 0000 0000 1",
    "signatory": "Софія Вигадко",
    "signatory_title": "Голова правління",
}
OFFICE: list[Post] = [
    ("Директор", "Керівники", 240_000, 1),
    ("Керівник відділу", "Керівники", 110_000, 6),
    ("Програміст", "Фахівці", 78_000, 52),
    ("Бухгалтер", "Фахівці", 36_000, 5),
]
WORKS: list[Post] = [
    ("Директор", "Керівники", 150_000, 2),
    ("Інженер", "Фахівці", 42_000, 28),
    ("Водій", "Робітники", 29_000, 36),
    ("Комірник", "Робітники", 23_000, 74),
]
SALARIES = {"salary_multiple": 2, "cap": 5_000_000}
BASIC = {"death": 1, "accidental-death": 1}
FULL = {**BASIC, "disability-1-2": 1, "critical-illness": 0.5}
BY_CATEGORY = {"by_category": {"Керівники": 1_500_000, "Фахівці": 600_000, "Робітники": 300_000}}


def load(users: dict[Role, User], today: date) -> None:
    letterhead.change(INSURER, by=users[Role.MANAGER], seen=0)
    sales, underwriter = users[Role.SALES], users[Role.UNDERWRITER]

    def quote(name: str, industry: str, posts: list[Post], **options: dict[str, Any]) -> Quote:
        own = employer(name, industry, sales)
        file = staff_list(f"{name}.csv", posts, today)
        upload = uploads.receive(file, employer_name=own.name, start=_start(today), by=sales)
        made = apply_to_quote(upload, today=today)
        for label, terms in options.items():
            terms = {"occupation_group": own.suggested_group, **terms}
            quoting.save_option(made, None, name=label, terms=terms, by=sales)
        return made

    basic = {"sum_insured": SALARIES, "covers": BASIC}
    full = {"sum_insured": SALARIES, "covers": FULL, "payments_per_year": 4}
    graded = {"sum_insured": BY_CATEGORY, "covers": {**BASIC, "injury": 0.5}}

    lapsed = quote("Світанок Друк", "Light manufacturing", WORKS[:3], Базовий=basic)
    offers.issue(lapsed, by=sales, today=today - timedelta(days=45))
    offers.expire_offers(today)

    won = quote("Лелека Софт", "Software and IT", OFFICE, Базовий=basic, Повний=full)
    offers.issue(won, by=sales, today=today - timedelta(days=12))
    binding.bind(won, won.options.all()[1], by=sales, today=today)

    discounted = {**full, "adjustment": 0.95, "rating": "unit-by-sums"}
    offered = quote(
        "Калина Фінанс", "Banking and insurance", OFFICE, Базовий=basic, Повний=discounted
    )
    offers.refer(offered, by=sales, note="Клієнт має пропозицію конкурента.")
    offers.decide(offered, approve=True, by=underwriter)
    offers.issue(offered, by=sales, today=today - timedelta(days=3))

    cheaper = {**graded, "occupation_coefficient": 1.7, "occupation_by_category": {"Керівники": 1}}
    waiting = quote("Дніпровські Шляхи", "Transport and logistics", WORKS, Основний=cheaper)
    quoting.change(waiting, {"staff": 190}, by=sales)
    offers.refer(waiting, by=sales, note="Сезонних працівників до списку не включено.")

    quote("Золотий Колос", "Agriculture", WORKS, Категорії=graded, Оклади=basic)
    _indicative(sales, today)

    running = quote(
        "Зоряний Код",
        "Software and IT",
        OFFICE,
        Основний={**full, "covers": {**FULL, "injury": 0.1}},
    )
    quoting.change(running, {"start": add_months(today.replace(day=1), -8)}, by=sales)
    contracts.run_for_months(running, users, today)


def _indicative(sales: User, today: date) -> None:
    counts = {20: (14, 22), 25: (31, 40), 30: (38, 35), 35: (27, 30), 40: (19, 21), 45: (9, 12)}
    bands = [HeadCount(from_age=a, to_age=a + 4, men=m, women=w) for a, (m, w) in counts.items()]
    own = employer("Смачна Крамниця", "Retail", sales)
    census = storage.from_head_counts(own, bands, None, currency="UAH", by=sales)
    terms = {"sum_insured": {"flat": 300_000}, "covers": BASIC, "occupation_group": 2}
    quoting.create(
        census, {"start": _start(today)}, by=sales, today=today, options=[("Базовий", terms)]
    )


def employer(name: str, industry: str, by: User) -> Employer:
    values = {
        "name": f"ТОВ «{name}» (демо)",
        "industry": Occupation.objects.filter(name_en=industry).first(),
        "address": "Вигадана адреса, Україна",
    }
    return directory.save(Employer(), values, by=by)


def _start(today: date) -> date:
    return add_months(today.replace(day=1), 2)
