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
from groups.quotes import drafting, offers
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
OFFICE = [
    Post("Директор", "Керівники", 240_000, 1),
    Post("Керівник відділу", "Керівники", 110_000, 6),
    Post("Програміст", "Фахівці", 78_000, 52),
    Post("Бухгалтер", "Фахівці", 36_000, 5),
]
WORKS = [
    Post("Директор", "Керівники", 150_000, 2),
    Post("Інженер", "Фахівці", 42_000, 28),
    Post("Водій", "Робітники", 29_000, 36),
    Post("Комірник", "Робітники", 23_000, 74),
]
SALARIES = {"salary_multiple": 2, "cap": 5_000_000}
BASIC = {"death": 1, "accidental-death": 1}
FULL = {**BASIC, "disability-1-2": 1, "critical-illness": 0.5}
BY_CATEGORY = {"by_category": {"Керівники": 1_500_000, "Фахівці": 600_000, "Робітники": 300_000}}
BASIC_TERMS: dict[str, Any] = {"sum_insured": SALARIES, "covers": BASIC}
FULL_TERMS: dict[str, Any] = {"sum_insured": SALARIES, "covers": FULL, "payments_per_year": 4}
GRADED_TERMS: dict[str, Any] = {"sum_insured": BY_CATEGORY, "covers": {**BASIC, "injury": 0.5}}


def load(users: dict[Role, User], today: date) -> None:
    """Set the insurer's letterhead, and add a quote in each state."""
    letterhead.change(INSURER, by=users[Role.MANAGER], seen=0)
    sales = users[Role.SALES]
    _add_expired_offer(sales, today)
    _add_accepted_offer(sales, today)
    _add_discounted_offer(sales, users[Role.UNDERWRITER], today)
    _add_referred_quote(sales, today)
    options = {"Категорії": GRADED_TERMS, "Оклади": BASIC_TERMS}
    _add_quote("Золотий Колос", "Agriculture", WORKS, options, sales, today)
    _add_indicative_quote(sales, today)
    _add_running_contract(users, today)


def _add_quote(
    name: str,
    industry: str,
    posts: list[Post],
    options: dict[str, dict[str, Any]],
    sales: User,
    today: date,
) -> Quote:
    """Add an employer, and a draft quote for its staff list with these options by name."""
    employer = add_employer(name, industry, sales)
    file = staff_list(f"{name}.csv", posts, today)
    upload = uploads.receive(file, employer_name=employer.name, start=_start(today), by=sales)
    quote = apply_to_quote(upload, today=today)
    for label, terms in options.items():
        terms = {"occupation_group": employer.suggested_group, **terms}
        drafting.save_option(quote, None, name=label, terms=terms, by=sales)
    return quote


def _add_expired_offer(sales: User, today: date) -> None:
    options = {"Базовий": BASIC_TERMS}
    quote = _add_quote("Світанок Друк", "Light manufacturing", WORKS[:3], options, sales, today)
    offers.issue(quote, by=sales, today=today - timedelta(days=45))
    offers.expire_offers(today)


def _add_accepted_offer(sales: User, today: date) -> None:
    options = {"Базовий": BASIC_TERMS, "Повний": FULL_TERMS}
    quote = _add_quote("Лелека Софт", "Software and IT", OFFICE, options, sales, today)
    offers.issue(quote, by=sales, today=today - timedelta(days=12))
    binding.bind(quote, quote.options.all()[1], by=sales, today=today)


def _add_discounted_offer(sales: User, underwriter: User, today: date) -> None:
    discounted = {**FULL_TERMS, "adjustment": 0.95, "rating": "unit-by-sums"}
    options = {"Базовий": BASIC_TERMS, "Повний": discounted}
    quote = _add_quote("Калина Фінанс", "Banking and insurance", OFFICE, options, sales, today)
    offers.refer(quote, by=sales, note="Клієнт має пропозицію конкурента.")
    offers.decide(quote, approve=True, by=underwriter)
    offers.issue(quote, by=sales, today=today - timedelta(days=3))


def _add_referred_quote(sales: User, today: date) -> None:
    cheaper = {"occupation_coefficient": 1.7, "occupation_by_category": {"Керівники": 1}}
    options = {"Основний": GRADED_TERMS | cheaper}
    quote = _add_quote("Дніпровські Шляхи", "Transport and logistics", WORKS, options, sales, today)
    drafting.change(quote, {"staff": 190}, by=sales)
    offers.refer(quote, by=sales, note="Сезонних працівників до списку не включено.")


def _add_running_contract(users: dict[Role, User], today: date) -> None:
    sales = users[Role.SALES]
    options = {"Основний": {**FULL_TERMS, "covers": {**FULL, "injury": 0.1}}}
    quote = _add_quote("Зоряний Код", "Software and IT", OFFICE, options, sales, today)
    drafting.change(quote, {"start": add_months(today.replace(day=1), -8)}, by=sales)
    contracts.run_for_months(quote, users, today)


def _add_indicative_quote(sales: User, today: date) -> None:
    counts = {20: (14, 22), 25: (31, 40), 30: (38, 35), 35: (27, 30), 40: (19, 21), 45: (9, 12)}
    bands = [
        HeadCount(from_age=age, to_age=age + 4, men=men, women=women)
        for age, (men, women) in counts.items()
    ]
    employer = add_employer("Смачна Крамниця", "Retail", sales)
    census = storage.from_head_counts(employer, bands, None, currency="UAH", by=sales)
    terms = {"sum_insured": {"flat": 300_000}, "covers": BASIC, "occupation_group": 2}
    drafting.create(
        census, {"start": _start(today)}, by=sales, today=today, options=[("Базовий", terms)]
    )


def add_employer(name: str, industry: str, by: User) -> Employer:
    """Add an invented employer in the industry of that English name."""
    values = {
        "name": f"ТОВ «{name}» (демо)",
        "industry": Occupation.objects.filter(name_en=industry).first(),
        "address": "Вигадана адреса, Україна",
    }
    return directory.save(Employer(), values, by=by)


def _start(today: date) -> date:
    return add_months(today.replace(day=1), 2)
