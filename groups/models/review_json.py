"""The types of the JSON that a review stores.

Amounts are whole minor units, and days are ISO text. A tuple comes back from the database as a
list. Reviews of earlier releases hold these keys, so a key may be added as `NotRequired`, but
never renamed or removed.
"""

from typing import Any, TypedDict

from core.messages import StoredMessage
from pricing.engine.covers import StoredLoadings

StoredTotals = dict[str, Any]
"""The fields of a `LossTotals`."""


ChanceBar = tuple[int, float, bool]
"""A band of claims totals: its top, its chance, and whether the actual total falls in it."""

AgeBand = tuple[int, int, int]
"""The band's first age, its men and its women."""


class YearFigures(TypedDict):
    number: str
    start: str
    end: str
    totals: StoredTotals


class CoverTotals(TypedDict):
    cover: str
    last_year: StoredTotals
    all_years: StoredTotals


class ClaimFigures(TypedDict):
    id: int
    number: str
    account: int
    cover: str
    event_on: str
    reported_on: str
    paid: int
    outstanding: int


class RatingFigures(TypedDict):
    """The suggested `factor` and its working.

    `actual` has IBNR in it. Both it and `expected` are capped at the pooling point, and `pooled`
    is what the claims came to above it.
    """

    actual: int
    expected: int
    expected_claims: float
    pooled: int
    credibility: float
    factor: float


class ChanceFigures(TypedDict):
    """The chance of claims at least as high as the actual ones, if the tariff is right."""

    last_year: float
    all_years: float
    bars: list[ChanceBar]


class AgeFigures(TypedDict):
    """At the start of the expiring year, and on next year's list."""

    then: list[AgeBand]
    now: list[AgeBand]


class CarryOverTest(TypedDict):
    """One of the five tests. `holds` is None while it cannot be made."""

    code: str
    holds: bool | None
    text: StoredMessage


class OptionFigures(TypedDict):
    """An option beside the expiring year. A review with no option has one of these with no `id`."""

    id: int | None
    name: str
    steps: list[tuple[str, int]]
    members_loadings: int
    premium: int
    tests: list[CarryOverTest]
    carries_over: bool


class MemberTerms(TypedDict):
    """A member's own terms. Each cover's loading is the fields of a `Loading`, in order."""

    loadings: StoredLoadings
    exclusion: str


class SpecialMember(MemberTerms):
    number: int
    name: str


class ProfitShare(TypedDict):
    premium: int
    expenses: int
    claims: int
    brought_forward: int
    amount: int


class ReviewFigures(TypedDict):
    """All that a review shows. `approvals` are the reasons why management must approve."""

    as_of: str
    years: list[YearFigures]
    last_year: StoredTotals
    all_years: StoredTotals
    covers: list[CoverTotals]
    claims: list[ClaimFigures]
    pattern_is_stated: bool
    approvals: list[str]
    rating: RatingFigures
    chance: ChanceFigures
    ages: AgeFigures
    old_premium: int
    is_suggested: bool
    options: list[OptionFigures]
    special: list[SpecialMember]
    profit_share: ProfitShare | None


class ReviewSummary(TypedDict):
    """What the list of reviews shows. Each period has `gross_loss_ratio` and `net_loss_ratio`."""

    as_of: str
    approvals: list[str]
    last_year: dict[str, float | None]
    all_years: dict[str, float | None]
    premium: int
    factor: float
