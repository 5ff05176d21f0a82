"""Invented staff lists, written as a Ukrainian personnel office would save them."""

import csv
import io
import random
from datetime import date, timedelta
from typing import NamedTuple

from django.core.files.base import ContentFile

_SURNAMES = (
    "Бондар Ґудзь Гнатюк Іщенко Коваль Кравчук Левченко Лисенко Мельник Мороз Олійник Руденко"
    " Савчук Ткаченко Шевчук Яремчук"
)
_FIRST_NAMES = {
    "чол.": "Андрій Богдан Василь Дмитро Євген Ігор Лук'ян Максим Назар Остап Роман Тарас",
    "жін.": "Ганна Дарина Ірина Катерина Леся Марія Наталія Оксана Олена Софія Христина Юлія",
}
_HEADINGS = (
    "Таб. №",
    "П.І.Б.",
    "Дата народження",
    "Стать",
    "Посада",
    "Категорія",
    "Оклад, грн",
    "Дата прийняття",
)


class Post(NamedTuple):
    """A job, with its usual monthly salary and how many hold it."""

    job: str
    category: str
    salary: int
    holders: int


def invent_person(chance: random.Random) -> tuple[str, str]:
    """Return a full name and a sex."""
    sex = chance.choice(list(_FIRST_NAMES))
    return f"{chance.choice(_SURNAMES.split())} {chance.choice(_FIRST_NAMES[sex].split())}", sex


def staff_list(name: str, posts: list[Post], today: date) -> "ContentFile[bytes]":
    """Return a CSV file of people in these posts. The same `name` always gives the same people."""
    chance = random.Random(name)
    text = io.StringIO()
    writer = csv.writer(text, delimiter=";")
    writer.writerows([["Список працівників (вигадані дані)"], [], _HEADINGS])
    jobs = [post for post in posts for _ in range(post.holders)]
    for number, (job, category, salary, _) in enumerate(jobs, 1):
        full_name, sex = invent_person(chance)
        age = chance.triangular(19, 68, 34)
        born = today - timedelta(days=int(age * 365.25))
        joined = today - timedelta(days=int(chance.uniform(0, min(age - 18, 20)) * 365))
        pay = round(salary * chance.uniform(0.85, 1.25), -2)
        writer.writerow(
            [
                f"{number:04d}",
                full_name,
                f"{born:%d.%m.%Y}",
                sex,
                job,
                category,
                f"{pay:.0f},00",
                f"{joined:%d.%m.%Y}",
            ]
        )
    return ContentFile(text.getvalue().encode("windows-1251"), name)
