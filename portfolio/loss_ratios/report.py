"""The loss-ratio review: the whole book, groups and banks, as of a day, in any cut."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Max

from core.language import localize
from core.messages import Message, Refusal
from credit.models import Event, Programme
from credit.reserves import earned_premium
from groups import contract_years
from groups.contracts import earned_premium as contract_earned_premium
from groups.models import ContractYear, Occupation
from groups.renewals.presenters import cover_label
from ledger import experience
from ledger.experience import METHODS, QUARTERS, Cells, Incurred, Periods
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.group.plan import DEFAULT_BASIS, EARLIEST_START, LATEST_START
from pricing.models import BasisVersion

CUTS = {
    "contract": Message("Contract"),
    "employer": Message("Employer"),
    "bank": Message("Bank"),
    "programme": Message("Programme"),
    "cover": Message("Cover"),
    "year": Message("Year"),
    "risk_group": Message("Risk group"),
    "industry": Message("Industry"),
    "sales": Message("Sales owner"),
    "business": Message("Line of business"),
}
NONE = "-"
"""The key of what a cut does not apply to, so that every cut adds up to the whole."""
_BUSINESS = {"groups": Message("Employers' groups"), "credit": Message("Banks' borrowers")}


class ReportRow(NamedTuple):
    key: str
    label: str
    totals: LossTotals


@dataclass(frozen=True)
class Policyholder:
    """An account's key in each cut. A bank's has no `year`: its figures go by calendar years."""

    currency: str
    name: str
    keys: dict[str, str]


class Book:
    """Everything as of a day, in a fixed number of queries."""

    def __init__(self, as_of: date, method: str = METHODS[0]) -> None:
        if not EARLIEST_START <= as_of <= LATEST_START:
            raise Refusal("Check the year.", field="as_of")
        self.as_of, self.method, self.periods = as_of, method, Periods(as_of)
        self.basis = BasisVersion.current(DEFAULT_BASIS).rules
        self.labels: dict[tuple[str, str], Any] = {}
        ended, loadings = Event.objects.aggregate(last=Max("pk"))["last"], self._read_holders()
        found = experience.cached(("book", as_of, ended, loadings), self._read_cells)
        self.cells: Cells = found[0]
        self.claims: list[Incurred] = found[1]

    @cached_property
    def currencies(self) -> list[str]:
        """The home currency first."""
        found = {self.holders[pk].currency for pk in np.unique(self.cells.account).tolist()}
        return sorted(found or {self.basis.currency}, key=lambda c: (c != self.basis.currency, c))

    def keys(self, cut: str, cells: Cells) -> list[str]:
        if cut == "cover":
            return [cover or NONE for cover in cells.cover.tolist()]
        years = self.periods.year[cells.period].tolist()
        default = map(str, years) if cut == "year" else [NONE] * len(years)
        accounts = zip(cells.account.tolist(), default, strict=True)
        return [self.holders[pk].keys.get(cut, other) for pk, other in accounts]

    def label(self, cut: str, key: str) -> str:
        if cut == "cover":
            return localize(cover_label(self.basis, "" if key == NONE else key))
        if key == NONE:
            others = {"bank": "groups", "programme": "groups", "employer": "credit"}
            return localize(_BUSINESS[others[cut]] if cut in others else Message("Not given"))
        return localize(
            _BUSINESS.get(key, key) if cut == "business" else self.labels.get((cut, key), key)
        )

    def _read_cells(self) -> tuple[Cells, list[Incurred]]:
        groups, credit = (
            contract_earned_premium.cells(self.periods),
            earned_premium.cells(self.periods),
        )
        cells = Cells.joined([groups[0], credit[0]])
        claims = [claim for claim in (*groups[1], *credit[1]) if claim.account in self.holders]
        return cells.take(np.isin(cells.account, list(self.holders))), claims

    def _read_holders(self) -> int:
        """Returns a digest of the imported figures that are not in the ledger."""
        self.holders: dict[int, Policyholder] = {}
        industries = {each.pk: each for each in Occupation.objects.filter(kind="industry")}
        years = ContractYear.objects.values_list(
            *("account", "account__currency", "line", "number", "start", "risk_group"),
            *("employer__name", "employer__industry", "owner__username", "owner__name"),
            *("commission", "admin", "members", "total_sum"),
        )
        rated = []
        for pk, currency, line, number, start, group, employer, trade, user, name, *rest in years:
            keys = {"contract": line, "employer": employer, "year": start.year, "risk_group": group}
            keys |= {"industry": trade and industries[trade].name_en, "business": "groups"}
            self._add(pk, currency, number, keys, user, name)
            self.labels["contract", line] = f"{line} · {employer}"
            if trade:
                self.labels["industry", industries[trade].name_en] = industries[trade]
            rated.append(tuple(rest))
        programmes = Programme.objects.values_list(
            *("account", "account__currency", "account__name", "name", "bank__name"),
            *("bank__owner__username", "bank__owner__name"),
        )
        for pk, currency, code, title, bank, user, name in programmes:
            keys = {"contract": code, "programme": code, "bank": bank, "business": "credit"}
            self._add(pk, currency, code, keys, user, name)
            self.labels["contract", code] = self.labels["programme", code] = f"{title} · {bank}"
        return hash(tuple(rated))

    def _add(
        self, pk: int, currency: str, number: str, keys: dict[str, Any], user: Any, name: Any
    ) -> None:
        known = {cut: str(key) for cut, key in {**keys, "sales": user}.items() if key is not None}
        self.holders[pk] = Policyholder(currency, number, known)
        if user:
            self.labels["sales", user] = name or user


class LossRatioReport:
    """The part of a book that is in one currency, and has these keys in these cuts."""

    def __init__(self, book: Book, currency: str, only: Mapping[str, str] | None = None) -> None:
        self.book, self.currency, self.only = book, currency, dict(only or {})
        self.pattern = experience.reporting(book.periods, currency, book.basis.experience)
        cells = book.cells.take(self._wanted(book.cells))
        self.cells = experience.with_ibnr(cells, book.periods, self.pattern, book.method)
        self.total = self.cells.total()

    def rows(self, cut: str) -> list[ReportRow]:
        """Years in order; otherwise the worst first, and those with no ratio last."""

        def badness(row: ReportRow) -> tuple[float, int, str]:
            ratio = row.totals.net_loss_ratio
            unknown = np.inf if row.totals.incurred > 0 else -1
            return -(unknown if ratio is None else ratio), -row.totals.earned, row.key

        found = self.cells.by(self.book.keys(cut, self.cells))
        rows = [ReportRow(key, self.book.label(cut, key), totals) for key, totals in found.items()]
        return sorted(rows, key=(lambda row: row.key) if cut == "year" else badness)

    def claims(self) -> list[Incurred]:
        """The largest first."""
        book = self.book
        cells = experience.claim_cells(book.claims, book.periods)
        imported = ContractYear.objects.filter(contract=None).values_list("account", flat=True)
        cells.cover[np.isin(cells.account, list(imported))] = contract_years.UNSPLIT
        own = [book.claims[i] for i in np.flatnonzero(self._wanted(cells)).tolist()]
        return sorted(own, key=lambda claim: (-claim.amount, claim.id))

    def quarters(self) -> list[tuple[date, LossTotals]]:
        """Each by its last day, from the first that has anything, by when claims happened."""
        periods = self.book.periods
        found = self.cells.by(periods.quarters_ago[self.cells.period].tolist())
        first = min(max(found, default=0), QUARTERS - 1)
        ends = periods.quarter_ends.tolist()
        return [(ends[-1 - ago], found.get(ago, LossTotals())) for ago in range(first, -1, -1)]

    def _wanted(self, cells: Cells) -> Any:
        own = [pk for pk, holder in self.book.holders.items() if holder.currency == self.currency]
        wanted = np.isin(cells.account, own)
        for cut, key in self.only.items():
            wanted &= np.array([each == key for each in self.book.keys(cut, cells)], dtype=bool)
        return wanted
