"""A member who waits for a decision has one open case, and nobody else has any."""

from collections.abc import Collection
from datetime import date

from core.db import bulk
from core.money import to_minor
from groups.contracts.cover import timeline
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.timeline import ONE_DAY, Span
from groups.models import Contract, Event, Insured
from pricing.engine.basis import DEATH
from underwriting import cases
from underwriting.models import Case

SOURCE = "groups"


def update(proposal: Proposal, today: date) -> None:
    """Open and withdraw cases to match a change that has just been stored."""
    contract = proposal.contract
    waiting, done = [], []
    for step in proposal.steps:
        assert step.member
        was = _current(contract, step.before, today)
        now = None if step.died_on else _current(contract, step.after, today)
        if now and now.state.get("reasons"):
            waiting.append(_case(proposal.roster, step.member, step.after))
        elif was and (was.state.get("reasons") or not now):
            is_own_decision = step.kind == Event.Kind.DECIDE and not proposal.is_carried
            if not is_own_decision:
                done.append(step.member)
    cases.withdraw_for(SOURCE, done)
    _refer(contract, waiting, today)


def follow_into(contract: Contract, person_ids: Collection[int], today: date) -> None:
    """Bring these people's cases in a renewed year into step with those of the year before."""
    member_ids = [
        member
        for chunk in bulk.chunks(person_ids)
        for member in contract.periods.filter(is_referred=True, insured__person__in=chunk)
        .order_by()
        .values_list("insured_id", flat=True)
    ]
    roster = Roster(contract, set(member_ids))
    waiting = []
    for member, events in roster.events.items():
        spans = timeline.spans(events, contract.tariff, contract.end)
        now = None if member in roster.died_on else _current(contract, spans, today)
        if now and now.state.get("reasons"):
            waiting.append(_case(roster, member, spans))
    _refer(contract, waiting, today)


def _refer(contract: Contract, waiting: list[Case], today: date) -> None:
    """Open these cases, but for people whose case of the year before is still open.

    That case's decision reaches this year, and only then is there anything more to decide.
    """
    if not waiting:
        return
    earlier = Insured.objects.filter(
        contract__year__line=contract.year.line, contract__end=contract.start - ONE_DAY
    )
    open_cases = Case.objects.filter(
        source=SOURCE, status=Case.Status.OPEN, subject_id__in=earlier.values("pk")
    )
    undecided = set(open_cases.values_list("person_id", flat=True))
    cases.withdraw_for(SOURCE, [c.subject_id or 0 for c in waiting if c.person_id in undecided])
    cases.refer([case for case in waiting if case.person_id not in undecided], today=today)


def _current(contract: Contract, spans: list[Span], today: date) -> Span | None:
    return spans[-1] if spans and spans[-1].end >= min(today, contract.end) else None


def _waiting_since(spans: list[Span]) -> date:
    """Return the day of the referral that the last span waits on, which may have been backdated."""
    last = spans[-1]
    since = date.fromisoformat(last.state["referred_on"])
    # Spans that are alike are joined, so one that waits may begin before its latest referral.
    return min(since, last.start)


def _case(roster: Roster, member: int, spans: list[Span]) -> Case:
    contract, span, number = roster.contract, spans[-1], roster.number[member]
    state, limit = span.state, contract.free_cover_limit
    return Case(
        purpose=Case.Purpose.GROUP if limit else Case.Purpose.SMALL_GROUP,
        person_id=roster.person[member],
        name=state.get("name") or f"{contract.number}/{number}",
        age=state["years"],
        source=SOURCE,
        subject_id=member,
        subject_url=Insured.url_under(contract.account.url, number),
        context=f"{contract.number} · {contract.parties['employer']}",
        seller=contract.owner,
        basis=contract.basis,
        currency=contract.currency,
        reasons=state["reasons"],
        sums=span.asked,
        accepted=min(state["accepted"], span.asked[DEATH]),
        free_limit=to_minor(limit) if limit else 0,
        starts_on=_waiting_since(spans),
        ends_on=contract.end,
        yearly_income=state.get("income"),
    )
