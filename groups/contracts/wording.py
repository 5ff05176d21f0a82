"""A proposal and a member's cover in words, for pages and documents."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from core.messages import Message
from groups.contracts.proposals import Proposal
from groups.contracts.timeline import Span
from groups.models import Contract, Event, Period
from pricing.engine.basis import DEATH, Text
from pricing.engine.tariff import STAND_IN, Held, cover_name
from pricing.reasons import REASONS
from underwriting.decisions import terms_in_words

MOST_SHOWN = 200


@dataclass(frozen=True)
class Cover:
    period: Period
    lines: list[tuple[str, Text, Held]]
    terms: list[Message]


def cover_of(contract: Contract, period: Period) -> Cover:
    basis, held = contract.basis.rules, period.held
    codes = [code for code in (STAND_IN, *basis.covers) if code in held]
    terms = terms_in_words(
        basis, period.terms.get("loadings", {}), period.terms.get("exclusion", "")
    )
    return Cover(period, [(code, cover_name(basis, code), held[code]) for code in codes], terms)


def effect(proposal: Proposal) -> dict[str, Any]:
    """What a preview shows, as JSON: the counts, and the first few of each kind of step."""
    contract, day = proposal.contract, proposal.effective
    steps = [
        {
            "kind": step.kind.value,
            "who": " · ".join(filter(None, map(step.who.get, ("name", "staff_number"))))
            or step.who.get("tax_number"),
            "before": _asked_on(step.before, day),
            "after": _asked_on(step.after, day),
            "reasons": step.patch.get("reasons", []),
            "amount": step.amount,
        }
        for kind in Event.Kind
        for step in [step for step in proposal.steps if step.kind == kind][:MOST_SHOWN]
    ]
    later = contract.changes.filter(effective_on__gt=day, reversal=None, reverses=None)
    return {
        **proposal.summary(),
        "amount": proposal.amount,
        "effective": day.isoformat(),
        "days_left": (contract.end - day).days + 1,
        "days": (contract.end - contract.start).days + 1,
        "revision": proposal.revision,
        "count": len(proposal.steps),
        "steps": steps,
        "uninsurable": [row["row"] for row in proposal.uninsurable[:MOST_SHOWN]],
        "has_later": not proposal.reverses and later.exists(),
    }


def shown(stored: dict[str, Any]) -> dict[str, Any]:
    steps = [
        {
            **step,
            "kind": Event.Kind(step["kind"]),
            "reasons": [REASONS[code] for code in step["reasons"]],
        }
        for step in stored["steps"]
    ]
    fault = stored.get("fault") and Message.from_json(stored["fault"])
    return {
        **stored,
        "steps": steps,
        "fault": fault,
        "effective": date.fromisoformat(stored["effective"]),
    }


def _asked_on(spans: list[Span], day: date) -> int | None:
    return next((span.asked.get(DEATH) for span in spans if span.start <= day <= span.end), None)
