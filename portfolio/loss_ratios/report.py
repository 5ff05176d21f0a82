"""The loss-ratio review: the whole book, groups and banks, as of a day, in any cut."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Max
from numpy.typing import NDArray

from core.language_and_formats import localize
from core.messages import Message, Refusal
from credit.models import Event, Programme
from credit.reserves import earned_premium as loan_earned_premium
from groups.contracts import earned_premium as contract_earned_premium
from groups.models import ContractYear, Occupation
from groups.renewals.charts_and_pdfs import cover_label
from ledger import experience
from ledger.experience import METHODS, QUARTERS, Cells, Incurred, Periods
from pricing.engine.basis import DEFAULT_BASIS
from pricing.engine.experience.ratios import LossTotals
from pricing.engine.parsing import EARLIEST_START, LATEST_START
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


_BUSINESS_OUTSIDE_CUT = {"bank": "groups", "programme": "groups", "employer": "credit"}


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
    """The premiums and claims of every account as of a day, read in a fixed number of queries."""

    def __init__(self, as_of: date, method: str = METHODS[0]) -> None:
        if not EARLIEST_START <= as_of <= LATEST_START:
            raise Refusal("Check the year.", field="as_of")
        self.as_of = as_of
        self.method = method
        self.periods = Periods(as_of)
        self.basis = BasisVersion.current(DEFAULT_BASIS).rules
        self.holders: dict[int, Policyholder] = {}
        self._labels: dict[tuple[str, str], Any] = {}
        last_loan_event = Event.objects.aggregate(last=Max("pk"))["last"]
        imported_digest = self._read_contract_years()
        self._read_programmes()
        # Those two can change the figures with no new entry in the ledger.
        cache_key = ("book", as_of, last_loan_event, imported_digest)
        self.cells, self.claims = experience.cached(cache_key, self._read_cells)

    @cached_property
    def currencies(self) -> list[str]:
        """The currencies that have any figures, the home currency first."""
        home = self.basis.currency
        codes = {self.holders[pk].currency for pk in np.unique(self.cells.account).tolist()}
        return sorted(codes or {home}, key=lambda code: (code != home, code))

    def keys(self, cut: str, cells: Cells) -> list[str]:
        """Return each cell's key in a cut."""
        if cut == "cover":
            return [cover or NONE for cover in cells.cover.tolist()]
        years = self.periods.year[cells.period].tolist()
        defaults = map(str, years) if cut == "year" else [NONE] * len(years)
        accounts = zip(cells.account.tolist(), defaults, strict=True)
        return [self.holders[pk].keys.get(cut, default) for pk, default in accounts]

    def label(self, cut: str, key: str) -> str:
        """Return the name of a cut's row, in the reader's language."""
        if cut == "cover":
            return localize(cover_label(self.basis, "" if key == NONE else key))
        if key == NONE and cut in _BUSINESS_OUTSIDE_CUT:
            return localize(_BUSINESS[_BUSINESS_OUTSIDE_CUT[cut]])
        if key == NONE:
            return localize(Message("Not given"))
        if cut == "business":
            return localize(_BUSINESS.get(key, key))
        return localize(self._labels.get((cut, key), key))

    def _read_cells(self) -> tuple[Cells, list[Incurred]]:
        group_cells, group_claims = contract_earned_premium.cells(self.periods)
        loan_cells, loan_claims = loan_earned_premium.cells(self.periods)
        cells = Cells.joined([group_cells, loan_cells])
        claims = [claim for claim in (*group_claims, *loan_claims) if claim.account in self.holders]
        return cells.take(np.isin(cells.account, list(self.holders))), claims

    def _read_contract_years(self) -> int:
        """Add a holder for each contract year. Return a digest of figures not in the ledger."""
        industries = Occupation.objects.filter(kind="industry").in_bulk()
        years = ContractYear.objects.values_list(
            *("account", "account__currency", "line", "number", "start", "risk_group"),
            *("employer__name", "employer__industry", "owner__username", "owner__name"),
            *("commission", "admin", "members", "total_sum"),
            named=True,
        )
        imported_figures = []
        for year in years:
            industry = industries.get(year.employer__industry)
            keys = {
                "contract": year.line,
                "employer": year.employer__name,
                "year": year.start.year,
                "risk_group": year.risk_group,
                "industry": industry and industry.name_en,
                "business": "groups",
                "sales": year.owner__username,
            }
            self._add_holder(year.account, year.account__currency, year.number, keys)
            self._label_owner(year.owner__username, year.owner__name)
            self._labels["contract", year.line] = f"{year.line} · {year.employer__name}"
            if industry:
                self._labels["industry", industry.name_en] = industry
            imported_figures.append((year.commission, year.admin, year.members, year.total_sum))
        return hash(tuple(imported_figures))

    def _read_programmes(self) -> None:
        """Add a holder for each bank's programme."""
        programmes = Programme.objects.values_list(
            *("account", "account__currency", "account__name", "name", "bank__name"),
            *("bank__owner__username", "bank__owner__name"),
        )
        for account, currency, code, name, bank, owner_username, owner_name in programmes:
            keys = {
                "contract": code,
                "programme": code,
                "bank": bank,
                "business": "credit",
                "sales": owner_username,
            }
            self._add_holder(account, currency, code, keys)
            self._label_owner(owner_username, owner_name)
            for cut in ("contract", "programme"):
                self._labels[cut, code] = f"{name} · {bank}"

    def _add_holder(self, account: int, currency: str, name: str, keys: dict[str, Any]) -> None:
        known_keys = {cut: str(key) for cut, key in keys.items() if key is not None}
        self.holders[account] = Policyholder(currency, name, known_keys)

    def _label_owner(self, username: str | None, name: str | None) -> None:
        if username:
            self._labels["sales", username] = name or username


class LossRatioReport:
    """The part of a book that is in one currency, and has the keys `only` in those cuts."""

    def __init__(self, book: Book, currency: str, only: Mapping[str, str] | None = None) -> None:
        self.book = book
        self.currency = currency
        self.only = dict(only or {})
        self.pattern = experience.reporting(book.periods, currency, book.basis.experience)
        cells = book.cells.take(self._is_included(book.cells))
        self.cells = experience.with_ibnr(cells, book.periods, self.pattern, book.method)
        self.total = self.cells.total()

    def rows(self, cut: str) -> list[ReportRow]:
        """Return a row for each key of a cut: years in order, and otherwise the worst first."""
        by_key = self.cells.by(self.book.keys(cut, self.cells))
        rows = [ReportRow(key, self.book.label(cut, key), totals) for key, totals in by_key.items()]
        if cut == "year":
            return sorted(rows, key=lambda row: row.key)
        return sorted(rows, key=_worst_first)

    def claims(self) -> list[Incurred]:
        """Return the claims behind the figures, the largest first."""
        book = self.book
        cells = experience.claim_cells(book.claims, book.periods)
        imported = ContractYear.objects.filter(contract=None).values_list("account", flat=True)
        cells.cover[np.isin(cells.account, list(imported))] = contract_earned_premium.UNSPLIT
        claims = [book.claims[i] for i in np.flatnonzero(self._is_included(cells)).tolist()]
        return sorted(claims, key=lambda claim: (-claim.amount, claim.id))

    def quarters(self) -> list[tuple[date, LossTotals]]:
        """Return each quarter's last day and totals, from the first quarter that has anything.

        A claim counts in the quarter of its event.
        """
        periods = self.book.periods
        by_age = self.cells.by(periods.quarters_ago[self.cells.period].tolist())
        oldest = min(max(by_age, default=0), QUARTERS - 1)
        ends = periods.quarter_ends.tolist()
        return [(ends[-1 - ago], by_age.get(ago, LossTotals())) for ago in range(oldest, -1, -1)]

    def _is_included(self, cells: Cells) -> NDArray[np.bool_]:
        holders = self.book.holders
        accounts = [pk for pk, holder in holders.items() if holder.currency == self.currency]
        included = np.isin(cells.account, accounts)
        for cut, wanted in self.only.items():
            included &= np.array([key == wanted for key in self.book.keys(cut, cells)], dtype=bool)
        return included


def _worst_first(row: ReportRow) -> tuple[float, int, str]:
    """Return a row's sort key. One with no ratio comes first if it has claims, and else last."""
    ratio = row.totals.net_loss_ratio
    if ratio is None:
        ratio = np.inf if row.totals.incurred > 0 else -1
    return -ratio, -row.totals.earned, row.key
