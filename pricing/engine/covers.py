"""The covers that no basis lists, the name of any cover, and an underwriter's loading on one."""

from decimal import Decimal
from typing import Any, NamedTuple

from core import money
from pricing.engine.basis import Basis
from pricing.engine.field_types import Text

STAND_IN = "stand-in"
"""Accidental death in place of death from any cause, for someone who is not yet accepted."""
PLEDGE_CLAUSE = "pledge-clause"


def cover_name(basis: Basis, code: str) -> Text:
    """Return a cover's name in each language, or its code if the basis lacks it."""
    if code == STAND_IN:
        return {"en": "Stand-in accidental death", "uk": "Смерть від нещасного випадку (тимчасово)"}
    if code == PLEDGE_CLAUSE:
        return {"en": "Pledge clause", "uk": "Заставне застереження"}
    return basis.covers[code].name if code in basis.covers else {"en": code}


class Loading(NamedTuple):
    """An underwriter's terms for one cover.

    A percentage multiplies the net rate and a per mille adds to it, before expenses.
    """

    percent: str = "0"
    per_mille: str = "0"
    declined: bool = False

    @classmethod
    def of(cls, percent: Decimal | None, per_mille: Decimal | None, declined: bool) -> "Loading":
        """Make one from figures, which are kept as text so that JSON stores them exactly."""
        return cls(_as_text(percent), _as_text(per_mille), declined)


def _as_text(figure: Decimal | None) -> str:
    return f"{money.round_half_up(figure or 0, 3).normalize():f}"


StoredLoadings = dict[str, list[Any]]
"""For each cover, the fields of its `Loading` as an array: percent, per mille, declined."""
