"""The types of the JSON that `Draft.impact` stores."""

from typing import TypedDict

from core.messages import StoredMessage


class Prices(TypedDict):
    """Premiums in minor units on the old basis and the new. `fault` is why one is missing."""

    lives: int
    before: int | None
    after: int | None
    fault: StoredMessage | None


class ImpactRow(Prices):
    """One contract or programme. `change` is the premium's rise, as a share."""

    kind: str
    name: str
    holder: str
    url: str
    currency: str
    change: float | None


class ImpactTotal(TypedDict):
    """One bank in one currency. With no `bank`, it is all employers' groups together."""

    bank: str
    currency: str
    lives: int
    before: int
    after: int
    change: float | None


class Impact(TypedDict):
    """What `Draft.impact` stores."""

    as_of: str
    rows: list[ImpactRow]
    totals: list[ImpactTotal]
