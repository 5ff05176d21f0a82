"""Puts work into the environment's database: `python -m tests.production.seed WHAT`."""

import sys
from datetime import timedelta

import django

django.setup()

from django.db import transaction  # noqa: E402
from django.utils import timezone  # noqa: E402

from core.dates import add_months  # noqa: E402
from core.documents import letterhead  # noqa: E402
from core.models import User  # noqa: E402
from credit.banks import programme_terms, tokens  # noqa: E402
from credit.models import Bank  # noqa: E402
from tests.credit.book import insure, make_bank  # noqa: E402
from tests.groups.history.book import load, year  # noqa: E402
from tests.production.bank import MONTHS, REVIEWS  # noqa: E402

TODAY = timezone.localdate()
KEYS = {"tariff": "loan-balance", "loan_kind": "consumer", "currency": "UAH"}


def programme(code, today):
    return programme_terms.add_programme(
        Bank.objects.get(), {"code": code, "name": code}, KEYS, today=today, by=None
    )


def bank():
    """Prints the bank's token."""
    letterhead.change({"name": "Invented", "signatory": "Invented"}, by=None, seen=0)
    User.objects.create(username="underwriter", role="underwriter")
    office = User.objects.create(username="office", role="back-office")
    new_bank = make_bank("Invented", office)
    Bank.objects.update(requests_per_minute=10**6)
    programme("cash", TODAY)
    print(tokens.issue(new_bank, by=office)[1])


def months():
    """Months left open, with a loan in each."""
    for n in range(MONTHS // 24):
        old_programme = programme(f"old-{n}", add_months(TODAY, -24))
        for months_ago in range(24, 0, -1):
            day = add_months(TODAY, -months_ago)
            insure(
                old_programme,
                f"M-{n}-{months_ago}",
                {"name": f"Month {n} {months_ago}"},
                start=day,
                today=day,
            )


def reviews():
    ends = (add_months(TODAY, 2) - timedelta(days=2 + n % 7) for n in range(REVIEWS))
    rows = (year(f"W-{n}", end - timedelta(days=364), end) for n, end in enumerate(ends))
    load("".join(rows), today=TODAY)


with transaction.atomic():
    {"bank": bank, "months": months, "reviews": reviews}[sys.argv[1]]()
