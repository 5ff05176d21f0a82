from decimal import Decimal
from typing import NamedTuple

from core import money
from pricing.engine.basis import Basis, Text

STAND_IN = "stand-in"
"""Accidental death in place of death from any cause, for someone who is not yet accepted."""


PLEDGE_CLAUSE = "pledge-clause"


def cover_name(basis: Basis, code: str) -> Text:
    if code == STAND_IN:
        return {"en": "Stand-in accidental death", "uk": "Смерть від нещасного випадку (тимчасово)"}
    if code == PLEDGE_CLAUSE:
        return {"en": "Pledge clause", "uk": "Заставне застереження"}
    return basis.covers[code].name if code in basis.covers else {"en": code}


class Loading(NamedTuple):
    """A percentage multiplies the net rate and a per mille adds to it, before expenses."""

    percent: str = "0"
    per_mille: str = "0"
    declined: bool = False

    @classmethod
    def of(cls, percent: Decimal | None, per_mille: Decimal | None, declined: bool) -> "Loading":
        """The figures are kept as text, so that JSON stores them exactly."""
        texts = (
            f"{money.round_half_up(value or 0, 3).normalize():f}" for value in (percent, per_mille)
        )
        return cls(next(texts), next(texts), declined)
