import numpy as np

from pricing.engine.credit.loans import Loans
from pricing.engine.credit.pricing import price_loans
from pricing.engine.credit.programme import parse_programme

OF_2005 = ("monthly-single", "half-yearly-limited")
PLAIN = {"amount": 100_000_00, "rate": 0.24, "months": 36, "start": "2027-01-31", "age": 35}


def loans(**given):
    given = {**PLAIN, "female": False, **given}
    count = max(np.size(value) for key, value in given.items() if key != "schedule")
    return Loans.of(**{**given, "amount": np.broadcast_to(given["amount"], count)})


def terms(tariff="loan-balance", **keys):
    currency = "USD" if tariff in OF_2005 else "UAH"
    return parse_programme(
        {"tariff": tariff, "loan_kind": "consumer", "currency": currency, **keys}
    )


def price(programme=None, **given):
    return price_loans(loans(**given), programme or terms())


def outcome(programme=None, **given):
    """The last loan's status and reasons."""
    found = price(programme, **given)
    reasons = found.referrals if found.is_priced[-1] else found.declines
    codes = [code for code, flags in reasons.items() if flags[-1]]
    return (
        ["referred" if codes else "accepted", *codes]
        if found.is_priced[-1]
        else ["declined", *codes]
    )
