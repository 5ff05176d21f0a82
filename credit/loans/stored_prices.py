"""Certificates as the engine's arrays, on the terms and at the rates that they were issued on."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from core import dates, money
from core.dates import Days
from core.db import bulk
from core.money import Integers
from credit.models import Balance, Certificate, ProgrammeVersion
from credit.models.loans import StoredSchedule
from pricing.engine.covers import Loading
from pricing.engine.credit import reserves_and_refunds
from pricing.engine.credit.loans import REPAYMENTS, Loans, OwnSchedule
from pricing.engine.credit.pricing import LoanPrices, as_accepted
from pricing.engine.credit.programme import ProgrammeTerms

_COPIED_TO_LOANS = (
    *("amount", "sum_insured", "rate", "months", "interest_only", "payment_day"),
    *("age", "female", "declared"),
)
_REPAYMENT_CODES = {name: code for code, name in enumerate(REPAYMENTS)}


def price_in_groups(
    certificates: Iterable[Any], versions: Mapping[int, ProgrammeVersion] | None = None
) -> Iterator[tuple[list[Certificate], LoanPrices]]:
    """Yield the certificates in groups that share their terms and loadings, each with its prices.

    Named rows that have a certificate's fields will do in place of certificates.
    """
    groups: dict[tuple[int, str], list[Certificate]] = defaultdict(list)
    for certificate in certificates:
        loadings = json.dumps(certificate.loadings) if certificate.loadings else ""
        groups[certificate.version_id, loadings].append(certificate)
    version_ids = {version_id for version_id, _ in groups}
    versions = versions or ProgrammeVersion.objects.select_related("basis").in_bulk(version_ids)
    for (version_id, _), group in groups.items():
        terms = with_loadings(versions[version_id].terms, group[0])
        death_rates = np.array([certificate.death_rate for certificate in group])
        rider_rates = np.array([certificate.rider_rate for certificate in group])
        rates = dict(zip(terms.covers, (death_rates, rider_rates), strict=False))
        yield group, as_accepted(loans_of(group), terms, rates)


def price_of(certificate: Certificate) -> LoanPrices:
    """Return one certificate's prices, as arrays of one."""
    _, price = next(price_in_groups([certificate]))
    return price


def with_loadings(terms: ProgrammeTerms, certificate: Certificate) -> ProgrammeTerms:
    """Return the terms with the underwriter's loadings of this certificate."""
    stored = certificate.loadings or {}
    return replace(terms, loadings={code: Loading(*values) for code, values in stored.items()})


def set_rates(certificates: Sequence[Certificate], price: LoanPrices) -> None:
    """Copy each certificate's rates and premium from its price, without saving."""
    rates = [rate.tolist() for rate in price.rates.values()]
    rider_rates = rates[1] if len(rates) > 1 else [0] * len(certificates)
    figures = zip(certificates, rates[0], rider_rates, price.premium().tolist(), strict=True)
    for certificate, death_rate, rider_rate, premium in figures:
        certificate.death_rate = death_rate
        certificate.rider_rate = rider_rate
        certificate.premium = premium


def loans_of(certificates: Sequence[Certificate]) -> Loans:
    """Return the certificates' loans as the engine's arrays."""
    return Loans.of(
        **{key: [getattr(c, key) for c in certificates] for key in _COPIED_TO_LOANS},
        start=dates.as_days([c.start for c in certificates]),
        repayment=[_REPAYMENT_CODES[c.repayment] for c in certificates],
        schedule={
            i: _schedule_from_json(certificate.schedule)
            for i, certificate in enumerate(certificates)
            if certificate.schedule
        },
    )


def schedule_as_json(schedule: OwnSchedule | None) -> StoredSchedule | None:
    """Return a bank's own schedule as a certificate stores it."""
    if schedule is None:
        return None
    return schedule.days.astype(str).tolist(), schedule.shares.tolist()


def balances_above_schedule(
    certificates: Sequence[Certificate], price: LoanPrices, days: Days
) -> Integers:
    """Return how far each borrower's share of the reported balance was above the schedule.

    That is the last balance reported by each one's day; one below the schedule is negative.
    Only a premium paid on the balance, and its benefit, follow the bank's balances.
    """
    if not price.terms.is_on_balance:
        return np.zeros(len(certificates), dtype=np.int64)
    loans = price.loans
    latest = _latest_balances(certificates, days)
    is_reported = np.array([day is not None for day, _ in latest])
    reported_on = np.where(is_reported, dates.as_days([day for day, _ in latest]), loans.start)
    share_owed = np.array([amount for _, amount in latest]) / loans.amount
    excess = (share_owed - loans.owed_on(reported_on)) * loans.sum_insured
    return money.rounded(excess) * is_reported


def benefits(certificates: Sequence[Certificate], price: LoanPrices, day: date) -> Integers:
    """Return each certificate's benefit on a day that they all cover."""
    days = dates.as_days([day] * len(certificates))
    benefit = reserves_and_refunds.benefit_on(price, day) + balances_above_schedule(
        certificates, price, days
    )
    return np.clip(benefit, 0, price.loans.sum_insured)


def refunds(
    certificates: Sequence[Certificate], price: LoanPrices, days: Days
) -> reserves_and_refunds.ByCover:
    """Return each certificate's refund, if its cover ends with its day in `days`."""
    premiums, months_gone = np.array([(c.premium, c.months_gone) for c in certificates]).T
    return reserves_and_refunds.refunds(
        price, reserves_and_refunds.months_begun(price, days), (premiums, months_gone)
    )


def debt_on(certificate: Certificate, day: date) -> int:
    """Return the whole loan's debt by its schedule, after any payment due that day."""
    share_owed = loans_of([certificate]).owed_on(day)
    return int(money.rounded(certificate.amount * share_owed)[0])


def _schedule_from_json(stored: StoredSchedule) -> OwnSchedule:
    days, shares = stored
    return OwnSchedule(np.array(days, "datetime64[D]"), np.array(shares))


def _latest_balances(
    certificates: Sequence[Certificate], days: Days
) -> list[tuple[date | None, int]]:
    """Return the day and amount of each one's last balance in its cover, or (None, 0)."""
    stored: dict[int, list[tuple[date, int]]] = defaultdict(list)
    for chunk in bulk.chunks({certificate.loan_id for certificate in certificates} - {None}):
        rows = Balance.objects.filter(loan__in=chunk).values_list("loan", "on", "amount")
        for loan_id, on, amount in rows:
            stored[loan_id].append((on, amount))
    latest: list[tuple[date | None, int]] = []
    for certificate, day in zip(certificates, days.tolist(), strict=True):
        balances = stored[certificate.loan_id]
        # A loan that is not yet stored may have come with its balance.
        if certificate.loan_id is None and certificate.loan.balance and certificate.loan.balance_on:
            balances = [(certificate.loan.balance_on, certificate.loan.balance)]
        in_cover = [
            (on, amount) for on, amount in balances if certificate.covered_from <= on <= day
        ]
        latest.append(max(in_cover) if in_cover else (None, 0))
    return latest
