"""What `underwriting` and `ledger` ask of group contracts; see `core.sources`."""

from collections.abc import Collection, Iterator
from datetime import date

from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User
from groups.contracts import deaths
from groups.contracts.changes import posting, single
from groups.contracts.changes.referrals import SOURCE
from groups.contracts.cover import timeline
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal, paid_early
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import MemberState
from groups.models import Change, Contract, Event, Insured, Period
from ledger.claims.handling import Admitted
from ledger.models import Account, Claim
from pricing.engine.group.tariff import cover_name
from underwriting import decisions
from underwriting.exposure import Exposure
from underwriting.models import Case, Decision

covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person


def exposures(person_ids: Collection[int], first: date, last: date) -> Iterator[Exposure]:
    periods = Period.objects.filter(insured__person__in=person_ids, start__lte=last, end__gte=first)
    found: dict[int, Exposure] = {}
    about = (
        "insured__person_id",
        "insured__number",
        "contract__account__url",
        "contract__number",
        "contract__currency",
    )
    for member, terms, person, number, page, name, currency in periods.values_list(
        "insured_id", "terms", *about
    ):
        if member not in found:
            url = Insured.url_under(page, number)
            found[member] = Exposure(
                person, (SOURCE, member), f"{name}/{number}", url, currency, {}
            )
        sums = found[member].sums
        sums.update(
            {code: max(amount, sums.get(code, 0)) for code, amount in terms["at_risk"].items()}
        )
    return iter(found.values())


def hold(case: Case) -> None:
    revisions.lock(_insured(case).contract)


def apply_decision(decision: Decision, *, today: date) -> None:
    """A decision that accepts nothing new leaves the terms of an earlier one standing."""
    insured, case = _insured(decision.case), decision.case
    proposal = Proposal(
        Roster(insured.contract, [insured.pk]), Change.Kind.DECISION, decision.effective_on
    )
    patch: MemberState = {
        "accepted": decision.accepted,
        "accidents": case.death_sum if decision.accidents_only else 0,
        "reasons": [],
        "decided": decision.outcome,
    }
    if decision.outcome in decisions.ACCEPTING or decision.loadings or decision.exclusion:
        patch |= {"loadings": decision.loadings, "exclusion": decision.exclusion}
    for day in timeline.days_of_decision(proposal.roster.events[insured.pk], decision.effective_on):
        proposal.add(insured.pk, NewEvent(Event.Kind.DECIDE, day, patch))
    posting.apply(single.finish(proposal), today=today, by=decision.made_by, decision=decision)


def undo_decision(decision: Decision, *, today: date, by: User) -> None:
    """A later change that set the accepted sum rests on the decision, and would outlive it."""
    change = Change.objects.get(decision=decision)
    later = _insured(decision.case).events.filter(change__gt=change.pk, change__reversal=None)
    later = later.filter(restores=None)
    if resting := later.filter(patch__has_key="accepted").last():
        raise Conflict(
            "Change %(number)s rests on this decision, and must be reversed first.",
            number=resting.change.number,
        )
    posting.apply(single.reversal(change), today=today, by=by)


def person_of(account: Account, subject_id: int) -> int | None:
    return Insured.objects.get(pk=subject_id).person_id


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    contract = Contract.objects.get(account=account)
    insured, basis = contract.insured.get(pk=subject_id), contract.basis.rules
    periods = list(insured.periods.all())
    period = next((p for p in periods if p.start <= day <= p.end), None)
    if period is None:
        spans = [Message("%(first)s to %(last)s", first=p.start, last=p.end) for p in periods]
        raise Refusal(
            "The person was not covered on %(day)s. Their cover: %(periods)s.",
            field="event_on",
            day=day,
            periods=spans or Message("none"),
        )
    if cover not in period.covers:
        raise Refusal(
            "On %(day)s the person did not hold this cover. They held: %(covers)s.",
            field="cover",
            day=day,
            covers=[cover_name(basis, code) for code in period.covers] or Message("none"),
        )
    deaths = account.claims.filter(subject_id=subject_id, cover="death").exclude(
        status=Claim.Status.REFUSED
    )
    claimant, amount = f"{insured} · {insured.certificate}", period.held[cover].sum_insured
    is_early = cover in basis.covers and basis.covers[cover].accelerated
    if is_early and (standing := deaths.first()):
        raise Refusal(
            "This benefit comes out of the death sum, which claim %(claim)s already holds."
            " If that is unpaid, refuse it, register this one, and reopen it.",
            field="cover",
            claim=standing.number,
        )
    amount = max(amount - paid_early(contract, subject_id, cover), 0)
    return Admitted(
        insured.person_id,
        claimant,
        insured.get_absolute_url(),
        cover_name(basis, cover),
        amount,
        period.terms.get("exclusion", ""),
    )


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """Do nothing: only a death ends a member's cover, and `ledger.claims.deaths` does that."""


def move_event(claim: Claim, day: date) -> None:
    """A member's claim has no facts here beyond its own."""


def _insured(case: Case) -> Insured:
    return Insured.objects.select_related("contract").get(pk=case.subject_id or 0)
