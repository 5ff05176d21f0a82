"""Loans, programmes and prices for tests, with plain defaults."""

import numpy as np

from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import price_loans
from pricing.engine.credit.programme import parse_programme

OF_2005 = ("monthly-single", "half-yearly-limited")
PLAIN = {"amount": 100_000_00, "rate": 0.24, "months": 36, "start": "2027-01-31", "age": 35}


def loans(**values):
    values = {**PLAIN, "female": False, **values}
    count = max(np.size(value) for key, value in values.items() if key != "schedule")
    return Loans.of(**{**values, "amount": np.broadcast_to(values["amount"], count)})


def terms(tariff="loan-balance", **keys):
    currency = "USD" if tariff in OF_2005 else "UAH"
    return parse_programme(
        {"tariff": tariff, "loan_kind": "consumer", "currency": currency, **keys}
    )


def price(programme=None, **values):
    return price_loans(loans(**values), programme or terms())


def outcome(programme=None, **values):
    """The last loan's status and reasons."""
    priced = price(programme, **values)
    reasons = priced.referrals if priced.is_priced[-1] else priced.declines
    codes = [code for code, flags in reasons.items() if flags[-1]]
    if not priced.is_priced[-1]:
        return ["declined", *codes]
    return ["referred" if codes else "accepted", *codes]
