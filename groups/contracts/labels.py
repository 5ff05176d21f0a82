"""A proposal and a member's cover in words, for pages and documents."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from core.language import localize
from core.messages import Message
from groups.contracts.changes import typed_details
from groups.contracts.cover.member_changes import MemberChange
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import DETAILS, MemberState, label_of
from groups.contracts.cover.timeline import ONE_DAY, Span, span_on, state_on
from groups.contracts.lists.classification import DoubtfulMatch
from groups.models import Event
from pricing.engine.basis import DEATH
from pricing.reasons import REASONS

MAX_SHOWN = 200


def result(proposal: Proposal, of_file: Sequence[Message] = ()) -> dict[str, Any]:
    """Return the public JSON of a change, as the API and `update_members` give it."""
    warnings = [*filter(None, [proposal.upheaval]), *of_file, *proposal.warnings]
    following = proposal.next_year
    return {
        **proposal.summary(),
        "warnings": [localize(warning) for warning in warnings],
        "next_year": following and {"contract": following.contract.number, **following.summary()},
    }


def amounts(proposal: Proposal) -> list[int]:
    """Return what the change costs in its own year, and in each later one that it reaches."""
    return [proposal.amount, *(amounts(proposal.next_year) if proposal.next_year else ())]


def effect(proposal: Proposal) -> dict[str, Any]:
    """Return what a preview shows, as JSON: the counts, and the first few of each kind of step."""
    contract, day = proposal.contract, proposal.effective
    counted = [step for step in proposal.steps if step.counts_as or step.amount]
    steps = [
        _step(step, proposal)
        for kind in Event.Kind
        for step in [step for step in counted if step.kind == kind][:MAX_SHOWN]
    ]
    return {
        **proposal.summary(),
        "contract": contract.number,
        "amount": proposal.amount,
        "amounts": amounts(proposal),
        "effective": day.isoformat(),
        "days": (contract.end - contract.start).days + 1,
        "revision": proposal.revision,
        "count": len(counted),
        "steps": steps,
        "uninsurable": [row["row"] for row in proposal.uninsurable[:MAX_SHOWN]],
        "following": proposal.next_year and effect(proposal.next_year),
        "has_later": _has_later(proposal),
        "refused_claims": [claim.number for claim in proposal.refused_claims_left_bare()],
        "warnings": [warning.to_json() for warning in proposal.warnings],
        "upheaval": proposal.upheaval and proposal.upheaval.to_json(),
    }


def doubts(rows: Sequence[DoubtfulMatch]) -> list[dict[str, Any]]:
    """Return, as JSON, the rows that the preview asks about."""
    return [
        {
            "row": doubt.row,
            "listed": _in_full(doubt.listed),
            "member": _in_full(doubt.member),
            "is_same": doubt.is_same,
        }
        for doubt in rows[:MAX_SHOWN]
    ]


def shown(stored: dict[str, Any]) -> dict[str, Any]:
    """Return a stored effect for a template. One that an earlier release stored lacks some keys."""
    steps = [
        {
            **step,
            "kind": Event.Kind(step["kind"]),
            "reasons": [REASONS[code] for code in step["reasons"]],
            "details": [Message.from_json(each) for each in step.get("details", ())],
            "day": date.fromisoformat(step.get("day", stored["effective"])),
            "last_day": step.get("last_day") and date.fromisoformat(step["last_day"]),
        }
        for step in stored["steps"]
    ]
    return {
        **stored,
        "steps": steps,
        "fault": stored.get("fault") and Message.from_json(stored["fault"]),
        "upheaval": stored.get("upheaval") and Message.from_json(stored["upheaval"]),
        "warnings": [Message.from_json(each) for each in stored.get("warnings", ())],
        "following": stored.get("following") and shown(stored["following"]),
        "effective": date.fromisoformat(stored["effective"]),
    }


def _step(step: MemberChange, proposal: Proposal) -> dict[str, Any]:
    day = step.events[0].day
    leavings = [event.day for event in step.events if event.patch.get("active") is False]
    return {
        "kind": step.kind.value,
        "who": label_of(step.who),
        "day": day.isoformat(),
        "last_day": (leavings[0] - ONE_DAY).isoformat() if leavings else None,
        "before": _cover_on(step.before, day),
        "after": _cover_on(step.after, day),
        "parts": _parts(step, proposal),
        "reasons": step.reasons,
        "details": _changed_details(step),
        "amount": step.amount,
    }


def _changed_details(step: MemberChange) -> list[dict[str, Any]]:
    """Return, as JSON, each detail of a member that the step changes, with both its values."""
    event = step.events[0]
    if event.kind not in (Event.Kind.CHANGE, Event.Kind.DETAILS):
        return []
    before = state_on(step.stored, event.day)
    return [
        typed_details.change_in_words(key, before.get(key), event.patch.get(key)).to_json()
        for key in DETAILS
        if key in event.patch
    ]


def _in_full(state: MemberState) -> str:
    keys = ("name", "staff_number", "birth_date", "tax_number")
    return " · ".join(str(state.get(key)) for key in keys if state.get(key))


def _cover_on(spans: list[Span], day: date) -> dict[str, Any] | None:
    span = span_on(spans, day)
    if span is None:
        return None
    in_force = span.covers[DEATH].sum_insured if DEATH in span.covers else None
    return {"in_force": in_force, "asked": span.asked.get(DEATH), "standing": span.standing}


def _parts(step: MemberChange, proposal: Proposal) -> list[tuple[int, int]]:
    """Return the amount for each number of days remaining that it was found with."""
    by_day: Counter[date] = Counter()
    for (_, day), amount in step.charges.items():
        by_day[day] += amount
    days = sorted(day for day, amount in by_day.items() if amount)
    return [((proposal.contract.end - day).days + 1, by_day[day]) for day in days]


def _has_later(proposal: Proposal) -> bool:
    """Whether changes that take effect later, or for a reversal were made later, will stand."""
    if undone := proposal.reverses:
        events = proposal.roster.events.values()
        return any(event.change_id > undone.pk for own in events for event in own)
    if proposal.next_list:
        return False  # A late list has its own warning.
    later = proposal.contract.changes.filter(effective_on__gt=proposal.effective)
    return later.filter(reversal=None, reverses=None).exists()
