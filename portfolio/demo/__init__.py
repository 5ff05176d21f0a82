"""Demo data. Every person, company and figure in it is invented."""

import json
import os
from pathlib import Path
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from core.auth import accounts
from core.messages import Refusal
from core.models import Role, User
from portfolio.demo import banks, history, quotes

NAMES = {
    Role.SALES: "Олена Демчук",
    Role.UNDERWRITER: "Тарас Зразко",
    Role.ACTUARY: "Ірина Прикладна",
    Role.CLAIMS: "Марко Умовний",
    Role.MANAGER: "Софія Вигадко",
    Role.PARTNER: "Остап Пробний",
    Role.BACK_OFFICE: "Леся Облікова",
}


class SignIn(NamedTuple):
    role: str
    username: str
    password: str


def install(home: Path) -> list[SignIn]:
    """Load the demo into an empty database, once, and return a sign-in for each role.

    The generated passwords are kept in the data folder so that each start can print them.
    """
    path = home / "demo-sign-ins.json"
    if not User.objects.filter(is_demo=True).exists():
        if User.objects.exists():
            raise Refusal(
                "This installation has real users, so the demo will not be loaded into it."
            )
        _load(path)
    passwords = json.loads(path.read_text("utf-8")) if path.exists() else {}
    return [
        SignIn(user.role, user.username, passwords.get(user.password, "(changed)"))
        for user in User.objects.filter(is_demo=True, is_active=True).order_by("pk")
    ]


@transaction.atomic
def _load(path: Path) -> None:
    users = {}
    passwords = {}  # By their hashes, so that a changed password is not printed.
    for role, name in NAMES.items():
        values = {"username": role.value, "name": name, "role": role, "is_demo": True}
        user, password = accounts.create_user({**values, "email": f"{role}@example.com"}, by=None)
        users[role] = user
        passwords[user.password] = password
    values = {"username": "back-office-2", "name": "Назар Звірко", "role": Role.BACK_OFFICE}
    second, password = accounts.create_user({**values, "is_demo": True}, by=None)
    passwords[second.password] = password
    quotes.load(users, timezone.localdate())
    banks.load(users, second, timezone.localdate())
    history.load(users, timezone.localdate())
    with open(path, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        json.dump(passwords, file)
