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
from pricing.engine.credit import valuation
from pricing.engine.credit.loans import REPAYMENTS, Loans, OwnSchedule
from pricing.engine.credit.pricing import LoanPrices, as_accepted
from pricing.engine.credit.programme import ProgrammeTerms
from pricing.engine.group.tariff import Loading

_PLAIN = (
    "amount",
    "sum_insured",
    "rate",
    "months",
    "interest_only",
    "payment_day",
    "age",
    "female",
)
_REPAYMENTS = {name: code for code, name in enumerate(REPAYMENTS)}


def price_in_groups(
    certificates: Iterable[Any], versions: Mapping[int, ProgrammeVersion] | None = None
) -> Iterator[tuple[list[Certificate], LoanPrices]]:
    """In groups that share their terms. Rows with a certificate's fields will do."""
    groups: dict[tuple[int, str], list[Certificate]] = defaultdict(list)
    for each in certificates:
        groups[each.version_id, json.dumps(each.loadings) if each.loadings else ""].append(each)
    wanted = {pk for pk, _ in groups}
    versions = versions or ProgrammeVersion.objects.select_related("basis").in_bulk(wanted)
    for (pk, _), group in groups.items():
        terms = with_loadings(versions[pk].terms, group[0])
        columns = (
            np.array([getattr(c, key) for c in group]) for key in ("death_rate", "rider_rate")
        )
        rates = dict(zip(terms.covers, columns, strict=False))
        yield group, as_accepted(loans_of(group), terms, rates)


def price_of(certificate: Certificate) -> LoanPrices:
    return next(price_in_groups([certificate]))[1]


def with_loadings(terms: ProgrammeTerms, certificate: Certificate) -> ProgrammeTerms:
    loadings = (certificate.loadings or {}).items()
    return replace(terms, loadings={code: Loading(*each) for code, each in loadings})


def set_rates(certificates: Sequence[Certificate], price: LoanPrices) -> None:
    rates = [rate.tolist() for rate in price.rates.values()]
    riders = rates[1] if len(rates) > 1 else [0] * len(certificates)
    figures = zip(certificates, rates[0], riders, price.premium().tolist(), strict=True)
    for each, death, rider, premium in figures:
        each.death_rate, each.rider_rate, each.premium = death, rider, premium


def loans_of(certificates: Sequence[Certificate]) -> Loans:
    return Loans.of(
        **{key: [getattr(each, key) for each in certificates] for key in _PLAIN},
        start=dates.as_days([each.start for each in certificates]),
        declared=[each.declared for each in certificates],
        repayment=[_REPAYMENTS[each.repayment] for each in certificates],
        schedule={
            i: OwnSchedule(np.array(each.schedule[0], "datetime64[D]"), np.array(each.schedule[1]))
            for i, each in enumerate(certificates)
            if each.schedule
        },
    )


def schedule_as_json(own: OwnSchedule | None) -> list[list[object]] | None:
    return None if own is None else [own.days.astype(str).tolist(), own.shares.tolist()]


def balances_above_schedule(
    certificates: Sequence[Certificate], price: LoanPrices, days: Days
) -> Integers:
    """How far each borrower's share of the last balance reported by that day was above schedule.

    Only a premium paid on the balance, and its benefit, follow the bank's balances.
    """
    if not price.terms.is_on_balance:
        return np.zeros(len(certificates), dtype=np.int64)
    reported: dict[int, list[tuple[date, int]]] = defaultdict(list)
    for chunk in bulk.chunks({each.loan_id for each in certificates} - {None}):
        rows = Balance.objects.filter(loan__in=chunk).values_list("loan", "on", "amount")
        for loan_id, on, amount in rows:
            reported[loan_id].append((on, amount))

    def known(each: Certificate) -> list[tuple[date, int]]:
        """A loan that is not yet stored may have come with its balance."""
        if each.loan_id is None and each.loan.balance and each.loan.balance_on:
            return [(each.loan.balance_on, each.loan.balance)]
        return reported[each.loan_id]

    latest = [
        max((b for b in known(each) if each.covered_from <= b[0] <= day), default=None)
        for each, day in zip(certificates, days.tolist(), strict=True)
    ]
    loans, is_known = price.loans, np.array([found is not None for found in latest])
    then = np.where(is_known, dates.as_days([found and found[0] for found in latest]), loans.start)
    share = np.array([found[1] if found else 0 for found in latest]) / loans.amount
    return money.rounded((share - loans.owed_on(then)) * loans.sum_insured) * is_known


def benefits(certificates: Sequence[Certificate], price: LoanPrices, day: date) -> Integers:
    """On a day that each of them covers."""
    days = dates.as_days([day] * len(certificates))
    found = valuation.benefit_on(price, day) + balances_above_schedule(certificates, price, days)
    return np.clip(found, 0, price.loans.sum_insured)


def refunds(
    certificates: Sequence[Certificate], price: LoanPrices, days: Days
) -> valuation.ByCover:
    """If the cover ends with each one's day."""
    paid, gone = np.array([(each.premium, each.months_gone) for each in certificates]).T
    return valuation.refunds(price, valuation.months_begun(price, days), (paid, gone))


def debt_on(certificate: Certificate, day: date) -> int:
    """Of the whole loan, by its schedule, after any payment due that day."""
    return int(money.rounded(certificate.amount * loans_of([certificate]).owed_on(day))[0])
