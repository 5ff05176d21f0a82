"""A bank's systems, as clients of a running installation."""

import subprocess
import sys
from datetime import date
from http.client import HTTPException
from urllib.error import HTTPError

from django.utils import timezone

from tests.server import Server

LOANS = 6000
MONTHS = 96
REVIEWS = 120


def seed(running, what):
    """Put work into the database, with no queue, so that nothing starts before the test says."""
    env = {**running.env, "REDIS_URL": ""}
    command = [sys.executable, "-m", "tests.production.seed", what]
    return subprocess.check_output(command, env=env, text=True).strip()


def client(running):
    bank = Server(None, running.url)
    bank.token = seed(running, "bank")
    return bank


def issue(bank, number, key=None):
    """Insure a new loan, and return its certificate's number."""
    born = date(1990, 4, 2).isoformat()
    borrower = {"name": f"Live {number}", "birth_date": born, "sex": "male", "declared": True}
    terms = {"amount": "100000", "rate_percent": "24", "months": 36, "consent": True}
    body = {"programme": "cash", "number": number, "start": str(timezone.localdate()), **terms}
    headers = {"Idempotency-Key": key or number}
    answer = bank.api("partner/loans/", {**body, "borrowers": [borrower]}, headers=headers)
    return answer["certificates"][0]["number"]


def try_to_issue(bank, number):
    """Do `issue`, or return None if the server is down. A refusal fails the test."""
    try:
        return issue(bank, number)
    except HTTPError as error:
        assert error.code >= 500, error.read()  # noqa: PT017
    except (OSError, HTTPException, ValueError):
        pass
    return None
