"""Group contracts' premiums as they are earned: evenly by days, the as-of day included."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from django.db.models import TextField
from django.db.models.functions import Cast

from core.db import bulk
from groups.contract_years import UNSPLIT
from groups.models import ContractYear
from ledger import experience
from ledger.experience import Cells, Incurred, Kind, Periods, Premiums
from pricing.engine.experience import earning

_AT_A_TIME = 50_000


class ContractFacts(NamedTuple):
    """What a year's figures need of it."""

    account: int
    line: str
    commission: float
    admin: float
    margin: float
    mean_claims: dict[str, float]


def facts_of(years: Any, as_of: date) -> dict[int, ContractFacts]:
    """As they stood on the day."""
    found = {}
    for *row, earlier in years.order_by().values_list(*ContractFacts._fields, "earlier"):
        found[row[0]] = facts = ContractFacts(*row)
        for day, commission, admin, mean_claims in reversed(earlier):
            if day > str(as_of):
                found[row[0]] = facts._replace(
                    commission=commission, admin=admin, mean_claims=mean_claims
                )
    return found


def cells(periods: Periods, line: str | None = None) -> tuple[Cells, list[Incurred]]:
    """Of every contract, or of one through all its years; and the claims among them."""
    years = ContractYear.objects.filter(**({} if line is None else {"line": line}))
    facts = facts_of(years, periods.as_of)
    own = {"account__in": years.values("account") if line is None else list(facts)}
    claims = [c for c in experience.claims(periods.as_of, **own) if c.account in facts]
    unsplit = [
        claim._replace(cover=UNSPLIT) if UNSPLIT in facts[claim.account].mean_claims else claim
        for claim in claims
    ]
    parts = [*_earned(periods, facts, own), experience.claim_cells(unsplit, periods)]
    return Cells.joined(parts), claims


def _earned(
    periods: Periods, facts: Mapping[int, ContractFacts], own: dict[str, Any]
) -> Iterator[Cells]:
    entries = experience.booked_by(periods.as_of, Kind.PREMIUM, Kind.COMMISSION).filter(**own)
    # As text, which NumPy reads far sooner than Django makes a date of each.
    days = (Cast(key, TextField()) for key in ("effective_on", "until"))
    rows = entries.values_list("account", "cover", *days).annotate(
        premium=experience.sum_of(Kind.PREMIUM), commission=experience.sum_of(Kind.COMMISSION)
    )
    for some in bulk.chunks(
        (row for row in rows.iterator(bulk.BATCH) if row[0] in facts), _AT_A_TIME
    ):
        account, cover, first, last, amount, commission = zip(*some, strict=True)
        years = [facts[pk] for pk in account]
        kept = np.array([1 - year.commission - year.admin for year in years])
        premiums = Premiums(
            np.array(account),
            np.array(cover, dtype=object),
            np.array(first, "datetime64[D]"),
            np.array(amount, dtype=np.int64),
            np.array(commission, dtype=np.int64),
            kept,
            kept / np.array([year.margin for year in years]),
            np.array(_mean_claims(years, cover), dtype=float),
        )
        shares = earning.evenly(premiums.first, np.array(last, "datetime64[D]"), periods.ends)
        yield premiums.earned(shares, periods)


def _mean_claims(years: Sequence[ContractFacts], covers: Sequence[str]) -> list[float]:
    """A cover that nobody held at the start, such as a stand-in, is taken at the largest."""
    return [
        year.mean_claims.get(cover) or max(year.mean_claims.values())
        for year, cover in zip(years, covers, strict=True)
    ]
