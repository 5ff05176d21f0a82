"""Group contracts' premiums as they are earned: evenly by days, the as-of day included."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.db.models import QuerySet, TextField
from django.db.models.functions import Cast

from core.db import bulk
from groups.contract_years import UNSPLIT
from groups.models import ContractYear
from ledger import experience
from ledger.experience import Cells, Incurred, Kind, Periods, Premiums
from pricing.engine.experience import earning

_AT_A_TIME = 50_000


class ContractFacts(NamedTuple):
    """What the loss ratios need to know of a contract year."""

    account: int
    line: str
    commission: float
    admin: float
    margin: float
    mean_claims: dict[str, float]


def facts_of(years: QuerySet[ContractYear], as_of: date) -> dict[int, ContractFacts]:
    """Return each year's facts as they stood on the day, by the id of its account.

    A year's `earlier` holds the figures that later imports replaced, each with the day on which
    it was replaced.
    """
    by_account = {}
    for *row, earlier in years.order_by().values_list(*ContractFacts._fields, "earlier"):
        facts = ContractFacts(*row)
        for replaced_on, commission, admin, mean_claims in earlier:
            if replaced_on > str(as_of):
                facts = facts._replace(commission=commission, admin=admin, mean_claims=mean_claims)
                break
        by_account[facts.account] = facts
    return by_account


def cells(periods: Periods, line: str | None = None) -> tuple[Cells, list[Incurred]]:
    """Return the earned premium and claims in each period, and the claims themselves.

    They are of every contract, or with `line` of one contract through all its years.
    """
    years = ContractYear.objects.all()
    if line is not None:
        years = years.filter(line=line)
    facts = facts_of(years, periods.as_of)
    in_accounts = {"account__in": years.values("account") if line is None else list(facts)}
    claims = [
        claim for claim in experience.claims(periods.as_of, **in_accounts) if claim.account in facts
    ]
    # Where a year's premium is known only in total, its claims are counted in total too.
    by_premiums_cover = [
        claim._replace(cover=UNSPLIT) if UNSPLIT in facts[claim.account].mean_claims else claim
        for claim in claims
    ]
    earned = _earned(periods, facts, in_accounts)
    return Cells.joined([*earned, experience.claim_cells(by_premiums_cover, periods)]), claims


def _earned(
    periods: Periods, facts: Mapping[int, ContractFacts], in_accounts: dict[str, Any]
) -> Iterator[Cells]:
    """Yield the premium earned in each period, for one batch of the ledger's rows at a time."""
    entries = experience.booked_by(periods.as_of, Kind.PREMIUM, Kind.COMMISSION).filter(
        **in_accounts
    )
    # As text, which NumPy reads far sooner than Django makes a date of each.
    days = (Cast(key, TextField()) for key in ("effective_on", "until"))
    rows = entries.values_list("account", "cover", *days).annotate(
        premium=experience.sum_of(Kind.PREMIUM), commission=experience.sum_of(Kind.COMMISSION)
    )
    known_rows = (row for row in rows.iterator(bulk.BATCH) if row[0] in facts)
    for batch in bulk.chunks(known_rows, _AT_A_TIME):
        account, cover, first, last, amount, commission = zip(*batch, strict=True)
        years = [facts[pk] for pk in account]
        net_share = np.array([1 - year.commission - year.admin for year in years])
        premiums = Premiums(
            np.array(account),
            np.array(cover, dtype=object),
            np.array(first, "datetime64[D]"),
            np.array(amount, dtype=np.int64),
            np.array(commission, dtype=np.int64),
            net_share,
            net_share / np.array([year.margin for year in years]),
            np.array(_mean_claims(years, cover), dtype=float),
        )
        shares = earning.shares_earned(
            premiums.first, np.array(last, "datetime64[D]"), periods.ends
        )
        yield premiums.earned(shares, periods)


def _mean_claims(years: Sequence[ContractFacts], covers: Sequence[str]) -> list[float]:
    """Return the mean claim for each year's cover.

    A cover that nobody held at the start, such as a stand-in, is taken at the largest.
    """
    return [
        year.mean_claims.get(cover) or max(year.mean_claims.values())
        for year, cover in zip(years, covers, strict=True)
    ]
