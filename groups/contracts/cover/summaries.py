from dataclasses import dataclass

from core.messages import Message
from groups.models import Contract, Period
from pricing.engine.basis import Text
from pricing.engine.group.tariff import STAND_IN, HeldCover, cover_name
from underwriting.decisions import terms_in_words


@dataclass(frozen=True)
class CoverSummary:
    period: Period
    lines: list[tuple[str, Text, HeldCover]]
    terms: list[Message]


def cover_of(contract: Contract, period: Period) -> CoverSummary:
    basis, held = contract.basis.rules, period.held
    codes = [code for code in (STAND_IN, *basis.covers) if code in held]
    terms = terms_in_words(
        basis, period.terms.get("loadings", {}), period.terms.get("exclusion", "")
    )
    return CoverSummary(
        period, [(code, cover_name(basis, code), held[code]) for code in codes], terms
    )
