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
from underwriting import case_queue
from underwriting.models import Case

SOURCE = "groups"
"""What cases, accounts and exposures call this app."""


def update(proposal: Proposal, today: date, *, is_carried: bool) -> None:
    """Open and withdraw cases to match a change that has just been stored.

    A decision closes its own case. One that `is_carried` from the year before has none here, so
    this year's is withdrawn.
    """
    contract = proposal.contract
    waiting = []
    settled = []
    for step in proposal.steps:
        assert step.member
        before = _last_span(contract, step.before, today)
        after = None if step.died_on else _last_span(contract, step.after, today)
        if after and after.state.get("reasons"):
            waiting.append(_new_case(proposal.roster, step.member, after))
        elif before and (before.state.get("reasons") or not after):
            closes_own_case = step.kind == Event.Kind.DECIDE and not is_carried
            if not closes_own_case:
                settled.append(step.member)
    case_queue.withdraw_for(SOURCE, settled)
    _refer(contract, waiting, today)


def update_next_year(contract: Contract, person_ids: Collection[int], today: date) -> None:
    """Bring these people's cases in a renewed year into step with those of the year before."""
    referred: set[int] = set()
    for chunk in bulk.chunks(person_ids):
        periods = contract.periods.filter(is_referred=True, insured__person__in=chunk)
        referred.update(periods.order_by().values_list("insured_id", flat=True))
    roster = Roster(contract, referred)
    waiting = []
    for member, events in roster.events.items():
        if member in roster.died_on:
            continue
        span = _last_span(contract, timeline.spans(events, contract.tariff, contract.end), today)
        if span and span.state.get("reasons"):
            waiting.append(_new_case(roster, member, span))
    _refer(contract, waiting, today)


def _refer(contract: Contract, waiting: list[Case], today: date) -> None:
    """Open these cases, except for people whose case of the year before is still open.

    That case's decision reaches this year, and only then is there anything more to decide.
    """
    if not waiting:
        return
    last_years_members = Insured.objects.filter(
        contract__year__line=contract.year.line, contract__end=contract.start - ONE_DAY
    )
    open_cases = Case.objects.filter(
        source=SOURCE, status=Case.Status.OPEN, subject_id__in=last_years_members.values("pk")
    )
    undecided = set(open_cases.values_list("person_id", flat=True))
    held_over = [case.subject_id or 0 for case in waiting if case.person_id in undecided]
    case_queue.withdraw_for(SOURCE, held_over)
    case_queue.refer([case for case in waiting if case.person_id not in undecided], today=today)


def _last_span(contract: Contract, spans: list[Span], today: date) -> Span | None:
    """Return the member's last span, unless they have left and there is nothing to decide."""
    return spans[-1] if spans and spans[-1].end >= min(today, contract.end) else None


def _waiting_since(span: Span) -> date:
    """Return the day of the referral that the span waits on, which may have been backdated."""
    referred_on = date.fromisoformat(span.state["referred_on"])
    # Spans that are alike are joined, so one that waits may begin before its latest referral.
    return min(referred_on, span.start)


def _new_case(roster: Roster, member: int, span: Span) -> Case:
    contract = roster.contract
    number = roster.number[member]
    state = span.state
    limit = contract.free_cover_limit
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
        sums=span.applied_for,
        accepted=min(state["accepted"], span.applied_for[DEATH]),
        free_limit=to_minor(limit) if limit else 0,
        starts_on=_waiting_since(span),
        ends_on=contract.end,
        yearly_income=state.get("income"),
    )
