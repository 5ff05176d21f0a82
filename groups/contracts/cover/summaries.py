"""One period of a member's cover, as their page and their certificate show it."""

from dataclasses import dataclass

from core.messages import Message
from groups.models import Contract, Period
from pricing.engine.covers import STAND_IN, cover_name
from pricing.engine.field_types import Text
from pricing.engine.group.contract_rates import HeldCover
from underwriting.decisions import terms_in_words


@dataclass(frozen=True)
class CoverSummary:
    period: Period
    lines: list[tuple[str, Text, HeldCover]]
    """The code, the name and the figures of each cover in force."""
    terms: list[Message]
    """Any loadings and exclusion."""


def summarise_cover(contract: Contract, period: Period) -> CoverSummary:
    """Return the period's covers, in the basis's order, with the underwriter's terms in words."""
    basis = contract.basis.rules
    covers = period.held
    codes = [code for code in (STAND_IN, *basis.covers) if code in covers]
    lines = [(code, cover_name(basis, code), covers[code]) for code in codes]
    loadings = period.terms.get("loadings", {})
    exclusion = period.terms.get("exclusion", "")
    return CoverSummary(period, lines, terms_in_words(basis, loadings, exclusion))
