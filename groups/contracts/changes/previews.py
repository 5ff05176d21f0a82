"""A proposal as JSON: the public result of a change, and the preview that is stored and shown."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any, TypedDict

from core.language_and_formats import localize
from core.messages import Message, StoredMessage
from groups.contracts.changes import typed_details
from groups.contracts.cover import affected_claims
from groups.contracts.cover.member_changes import MemberChange
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import DETAILS, label_of
from groups.contracts.cover.timeline import ONE_DAY, Span, span_on, state_on
from groups.contracts.lists.classification import DoubtfulMatch
from groups.models import Event
from groups.models.member_state import MemberState
from pricing.engine.basis import DEATH
from underwriting.reason_labels import REASONS

MAX_SHOWN = 200
"""Of each kind of step, and of the rows in doubt."""


class StoredCover(TypedDict):
    """A member's death cover on a step's day."""

    in_force: int | None
    asked: int | None
    """The sum applied for."""
    standing: str


class StoredStep(TypedDict):
    """One line of a preview. Dates are ISO text, and amounts whole minor units."""

    kind: str
    who: str
    day: str
    last_day: str | None
    before: StoredCover | None
    after: StoredCover | None
    parts: list[tuple[int, int]]
    """Each number of days remaining, with the amount that was found with it."""
    reasons: list[str]
    details: list[StoredMessage]
    """Messages, each with a detail's old and new value."""
    amount: int


def result(proposal: Proposal, of_file: Sequence[Message] = ()) -> dict[str, Any]:
    """Return the public JSON of a change, as the API and `update_members` give it.

    `of_file` are the warnings from reading the file.
    """
    warnings = [*of_file, *proposal.warnings]
    if proposal.upheaval:
        warnings.insert(0, proposal.upheaval)
    following = proposal.next_year
    return {
        **proposal.summary(),
        "warnings": [localize(warning) for warning in warnings],
        "next_year": following and {"contract": following.contract.number, **following.summary()},
    }


def amounts(proposal: Proposal) -> list[int]:
    """Return what the change costs in its own year, and in each later one that it reaches."""
    later = amounts(proposal.next_year) if proposal.next_year else []
    return [proposal.amount, *later]


def effect(proposal: Proposal) -> dict[str, Any]:
    """Return what a preview shows, as JSON: the counts, and the first few of each kind of step."""
    contract = proposal.contract
    counted = [step for step in proposal.steps if step.counts_as or step.amount]
    return {
        **proposal.summary(),
        "contract": contract.number,
        "amount": proposal.amount,
        "amounts": amounts(proposal),
        "effective": proposal.effective.isoformat(),
        "days": (contract.end - contract.start).days + 1,
        "revision": proposal.revision,
        "count": len(counted),
        "steps": [_stored_step(step, contract.end) for step in _first_of_each_kind(counted)],
        "uninsurable": [row["row"] for row in proposal.uninsurable[:MAX_SHOWN]],
        "following": proposal.next_year and effect(proposal.next_year),
        "has_later": _has_later_changes(proposal),
        "refused_claims": [
            claim.number for claim in affected_claims.refused_and_losing_cover(proposal)
        ],
        "warnings": [warning.to_json() for warning in proposal.warnings],
        "upheaval": proposal.upheaval and proposal.upheaval.to_json(),
    }


def doubts(rows: Sequence[DoubtfulMatch]) -> list[dict[str, Any]]:
    """Return, as JSON, the rows that the preview asks about."""
    return [
        {
            "row": doubt.row,
            "listed": _identifying_details(doubt.listed),
            "member": _identifying_details(doubt.member),
            "is_same": doubt.is_same,
        }
        for doubt in rows[:MAX_SHOWN]
    ]


def shown(stored: dict[str, Any]) -> dict[str, Any]:
    """Return a stored effect for a template. One that an earlier release stored lacks some keys."""
    return {
        **stored,
        "steps": [_step_for_template(step, stored["effective"]) for step in stored["steps"]],
        "fault": stored.get("fault") and Message.from_json(stored["fault"]),
        "upheaval": stored.get("upheaval") and Message.from_json(stored["upheaval"]),
        "warnings": [Message.from_json(warning) for warning in stored.get("warnings", ())],
        "following": stored.get("following") and shown(stored["following"]),
        "effective": date.fromisoformat(stored["effective"]),
    }


def _step_for_template(step: StoredStep, effective: str) -> dict[str, Any]:
    last_day = step.get("last_day")
    return {
        **step,
        "kind": Event.Kind(step["kind"]),
        "reasons": [REASONS[code] for code in step["reasons"]],
        "details": [Message.from_json(detail) for detail in step.get("details", ())],
        "day": date.fromisoformat(step.get("day", effective)),
        "last_day": last_day and date.fromisoformat(last_day),
    }


def _first_of_each_kind(steps: list[MemberChange]) -> Iterator[MemberChange]:
    by_kind = defaultdict(list)
    for step in steps:
        by_kind[step.kind].append(step)
    for kind in Event.Kind:
        yield from by_kind[kind][:MAX_SHOWN]


def _stored_step(step: MemberChange, end: date) -> StoredStep:
    day = step.events[0].day
    leavings = [event.day for event in step.events if event.is_leaving]
    return {
        "kind": step.kind.value,
        "who": label_of(step.who),
        "day": day.isoformat(),
        "last_day": (leavings[0] - ONE_DAY).isoformat() if leavings else None,
        "before": _cover_on(step.before, day),
        "after": _cover_on(step.after, day),
        "parts": _amounts_by_days_left(step, end),
        "reasons": step.reasons,
        "details": _changed_details(step),
        "amount": step.amount,
    }


def _changed_details(step: MemberChange) -> list[StoredMessage]:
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


def _identifying_details(state: MemberState) -> str:
    keys = ("name", "staff_number", "birth_date", "tax_number")
    return " · ".join(str(state.get(key)) for key in keys if state.get(key))


def _cover_on(spans: list[Span], day: date) -> StoredCover | None:
    span = span_on(spans, day)
    if span is None:
        return None
    return {
        "in_force": span.death_sum or None,
        "asked": span.applied_for.get(DEATH),
        "standing": span.standing,
    }


def _amounts_by_days_left(step: MemberChange, end: date) -> list[tuple[int, int]]:
    by_day: Counter[date] = Counter()
    for (_, day), amount in step.charges.items():
        by_day[day] += amount
    return [((end - day).days + 1, amount) for day, amount in sorted(by_day.items()) if amount]


def _has_later_changes(proposal: Proposal) -> bool:
    """Whether changes that take effect later, or for a reversal were made later, will stand."""
    if undone := proposal.reverses:
        events = chain.from_iterable(proposal.roster.events.values())
        return any(event.change_id > undone.pk for event in events)
    if proposal.next_list:
        return False  # A late list has its own warning.
    later = proposal.contract.changes.filter(effective_on__gt=proposal.effective)
    return later.filter(reversal=None, reverses=None).exists()
