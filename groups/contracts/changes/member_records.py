"""Stores a proposal's members: their certificates, their events and their periods of cover."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from django.db.models import Max

from core.db import bulk
from core.people import registry
from core.text import fold
from groups.contracts.changes.open_cases import SOURCE
from groups.contracts.cover.member_changes import MemberChange
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.state import identity_of
from groups.contracts.cover.timeline import Span
from groups.models import Change, Event, Insured, Period
from groups.models.contracts import PeriodTerms
from ledger.models import Claim
from underwriting.models import Case

Row = tuple[Any, ...]

_INSURED_COLUMNS = [
    "name",
    "staff_number",
    "tax_number",
    "birth_date",
    "search",
    "died_on",
    "premium",
]
_EVENT_COLUMNS = ["kind", "patch", "amount", "effective_on", "has_own_date", "restores_id"]
_PERIOD_COLUMNS = [
    "start",
    "end",
    "standing",
    "is_referred",
    "death_sum",
    "term_premium",
    "covers",
    "terms",
]

_as_json = json.JSONEncoder(ensure_ascii=False, check_circular=False).encode


class CoverRows:
    """A proposal's events and periods, made ready to be inserted once its members have ids."""

    def __init__(self, proposal: Proposal) -> None:
        self.steps = proposal.steps
        accumulating = proposal.contract.basis.rules.underwriting.life_limits
        self.events = [list(_event_rows(proposal, step)) for step in self.steps]
        self.periods = [
            [_period_row(span, accumulating) for span in step.after] for step in self.steps
        ]

    def save(self, change: Change) -> None:
        """Add the events, and replace the periods of each member whom they touch."""
        events = self._with_ids(change.pk, self.events)
        bulk.insert(Event, ["change_id", "insured_id", *_EVENT_COLUMNS], events)
        for members in bulk.chunks(step.member for step in self.steps if step.before):
            Period.objects.filter(insured__in=members).delete()
        periods = self._with_ids(change.contract_id, self.periods)
        bulk.insert(Period, ["contract_id", "insured_id", *_PERIOD_COLUMNS], periods)

    def _with_ids(self, parent_id: int, rows_by_step: list[list[Row]]) -> Iterator[Row]:
        for step, rows in zip(self.steps, rows_by_step, strict=True):
            for row in rows:
                yield parent_id, step.member, *row


def save_known_members(proposal: Proposal) -> set[int]:
    """Update the details and premium of those who already have a certificate.

    Corrected details can show a member to be another person of the book. Return the people whom a
    member has stopped or begun being.
    """
    known = [(step.member, step) for step in proposal.steps if step.member and step.who]
    moved_people: set[int] = set()
    for member, step in known:
        moved_people.update(_correct_person(proposal, member, step))
    bulk.update(
        Insured, _INSURED_COLUMNS, ((*_insured_row(step), member) for member, step in known)
    )
    never_joined = [step for step in proposal.steps if step.member and not step.who]
    bulk.update(Insured, ["died_on"], ((_died_on(step), step.member) for step in never_joined))
    return moved_people


def save_newcomers(proposal: Proposal) -> None:
    """Give each newcomer a person and a certificate, and so give their step its `member`."""
    newcomers = [step for step in proposal.steps if step.member is None]
    if not newcomers:
        return
    contract = proposal.contract
    roster = proposal.roster
    _register_people(newcomers, taken=roster.person.values())
    last_number = contract.insured.aggregate(last=Max("number"))["last"] or 0
    rows = (
        (*_insured_row(step), step.person, contract.pk, number)
        for number, step in enumerate(newcomers, last_number + 1)
    )
    bulk.insert(Insured, [*_INSURED_COLUMNS, "person_id", "contract_id", "number"], rows)
    saved = contract.insured.filter(number__gt=last_number).values_list("pk", "person_id", "number")
    for step, (member, person_id, number) in zip(newcomers, saved, strict=True):
        step.member = member
        roster.person[member] = person_id
        roster.number[member] = number


def move_to_person(insured_id: int, account_id: int, person_id: int) -> None:
    """Make a member, with their claims and cases, another person's."""
    Insured.objects.filter(pk=insured_id).update(person=person_id)
    Claim.objects.filter(account=account_id, subject_id=insured_id).update(person=person_id)
    Case.objects.filter(source=SOURCE, subject_id=insured_id).update(person=person_id)


def _correct_person(proposal: Proposal, member: int, step: MemberChange) -> tuple[int, ...]:
    """Tell the registry of a member's new details. If that moves them, return both people."""
    roster = proposal.roster
    identity = identity_of(step.who)
    old_identity = roster.identity[member]
    if identity == old_identity or identity == old_identity.without_placeholder():
        return ()
    old_person = roster.person[member]
    recognised = None
    if step.kind == Event.Kind.UNDO:
        # Undoing an edit that tied them to someone else must find their own person again.
        [recognised] = registry.recognise([identity])
    new_person = registry.correct(recognised or old_person, identity)
    if new_person == old_person:
        return ()
    move_to_person(member, proposal.contract.account_id, new_person)
    roster.person[member] = new_person
    return old_person, new_person


def _register_people(newcomers: list[MemberChange], taken: Iterable[int]) -> None:
    """Give each step its `person`, who must not be one of those `taken` by other members."""
    for step in newcomers:
        if step.follows and not step.person:
            step.person = step.follows.person
    strangers = [step for step in newcomers if not step.person]
    taken = {*taken, *(step.person for step in newcomers if step.person)}
    person_ids = registry.register([identity_of(step.who) for step in strangers], taken=taken)
    for step, person_id in zip(strangers, person_ids, strict=True):
        step.person = person_id


def _insured_row(step: MemberChange) -> Row:
    texts = [str(step.who.get(key) or "") for key in Insured.searched]
    search = fold(" ".join(texts))
    return *texts, step.who.get("birth_date"), search, _died_on(step), step.total


def _died_on(step: MemberChange) -> str | None:
    return step.died_on.isoformat() if step.died_on else None


def _event_rows(proposal: Proposal, step: MemberChange) -> Iterator[Row]:
    """Yield the step's events as rows. The first carries the whole amount."""
    amount = step.amount
    for event in step.events:
        day = None if event.day == proposal.effective else event.day.isoformat()
        patch = _as_json(event.patch)
        yield event.kind.value, patch, amount, day, event.has_own_date, event.restores
        amount = 0


def _period_row(span: Span, accumulating: Iterable[str]) -> Row:
    covers = span.covers
    return (
        span.start.isoformat(),
        span.end.isoformat(),
        span.standing,
        bool(span.state.get("reasons")),
        span.death_sum,
        sum(cover.premium for cover in covers.values()),
        _as_json(covers),
        _as_json(_period_terms(span, accumulating)),
    )


def _period_terms(span: Span, accumulating: Iterable[str]) -> PeriodTerms:
    """Return a period's terms. `accumulating` are the covers that have a limit for one life."""
    state = span.state
    if state.get("reasons"):
        at_risk = {
            code: span.applied_for[code] for code in accumulating if code in span.applied_for
        }
    else:
        at_risk = {
            code: span.covers[code].sum_insured for code in accumulating if code in span.covers
        }
    terms: PeriodTerms = {"at_risk": at_risk}
    if state.get("loadings"):
        terms["loadings"] = state["loadings"]
    if state.get("exclusion"):
        terms["exclusion"] = state["exclusion"]
    return terms
