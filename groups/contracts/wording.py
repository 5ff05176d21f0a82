"""A proposal and a member's cover in words, for pages and documents."""

from collections import Counter
from dataclasses import dataclass
from datetime import date
from typing import Any

from core.messages import Message
from groups.contracts.proposals import Proposal, Step
from groups.contracts.timeline import Span, span_on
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
            "before": _cover_on(step.before, day),
            "after": _cover_on(step.after, day),
            "parts": _parts(step, proposal),
            "reasons": step.patch.get("reasons", []),
            "amount": step.amount,
        }
        for kind in Event.Kind
        for step in [step for step in proposal.steps if step.kind == kind][:MOST_SHOWN]
    ]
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
        "next_year": str(proposal.next_year() or ""),
        "has_later": _has_later(proposal),
        "refused_claims": [claim.number for claim in proposal.refused_claims_left_bare()],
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


def _cover_on(spans: list[Span], day: date) -> dict[str, Any] | None:
    span = span_on(spans, day)
    if span is None:
        return None
    in_force = span.covers[DEATH].sum_insured if DEATH in span.covers else None
    return {"in_force": in_force, "asked": span.asked.get(DEATH), "standing": span.standing}


def _parts(step: Step, proposal: Proposal) -> list[tuple[int, int]]:
    """Where other changes overlap, the amount for each number of days remaining."""
    by_day: Counter[date] = Counter()
    for (_, day), amount in step.charges.items():
        by_day[day] += amount
    days = sorted(day for day, amount in by_day.items() if amount)
    if days in ([], [proposal.effective]):
        return []
    return [((proposal.contract.end - day).days + 1, by_day[day]) for day in days]


def _has_later(proposal: Proposal) -> bool:
    """Whether changes that take effect later, or for a reversal were made later, will stand."""
    if undone := proposal.reverses:
        events = proposal.roster.events.values()
        return any(event.change_id > undone.pk for own in events for event in own)
    later = proposal.contract.changes.filter(effective_on__gt=proposal.effective)
    return later.filter(reversal=None, reverses=None).exists()
