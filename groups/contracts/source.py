"""What `underwriting` and `ledger` ask of group contracts; see `core.sources`."""

from collections.abc import Collection, Iterator
from datetime import date

from core.db import revisions
from core.messages import Conflict, Message, Refusal
from core.models import User
from groups.contracts import deaths
from groups.contracts.changes import applying, typed_changes
from groups.contracts.changes.open_cases import SOURCE
from groups.contracts.cover import timeline
from groups.contracts.cover.affected_claims import paid_early
from groups.contracts.cover.member_changes import NewEvent
from groups.contracts.cover.proposals import Proposal
from groups.contracts.cover.roster import Roster
from groups.contracts.cover.state import MemberState
from groups.models import Change, Contract, Event, Insured, Period
from ledger.claims.settlement import Admitted
from ledger.models import Account, Claim
from pricing.engine.covers import cover_name
from underwriting import decisions
from underwriting.accumulation import Exposure
from underwriting.models import Case, Decision

covers_of = deaths.covers_of
lock_covers = deaths.lock_covers
apply_death = deaths.apply_death
move_to_person = deaths.move_to_person


def exposures(person_ids: Collection[int], first: date, last: date) -> Iterator[Exposure]:
    """Yield for each of these people's certificates the most at risk on any of those days."""
    periods = Period.objects.filter(insured__person__in=person_ids, start__lte=last, end__gte=first)
    rows = periods.values_list(
        "insured_id",
        "terms",
        "insured__person_id",
        "insured__number",
        "contract__account__url",
        "contract__number",
        "contract__currency",
    )
    by_member: dict[int, Exposure] = {}
    for member, terms, person_id, number, contract_url, contract_number, currency in rows:
        if member in by_member:
            sums = by_member[member].sums
            for code, amount in terms["at_risk"].items():
                sums[code] = max(amount, sums.get(code, 0))
        else:
            certificate = f"{contract_number}/{number}"
            url = Insured.url_under(contract_url, number)
            by_member[member] = Exposure(
                person_id, (SOURCE, member), certificate, url, currency, terms["at_risk"]
            )
    return iter(by_member.values())


def hold(case: Case) -> None:
    """Keep the case's contract from changing until the transaction ends."""
    revisions.lock(_insured(case).contract)


def apply_decision(decision: Decision, *, today: date) -> None:
    """Give the member the decision's terms, from its day.

    A decision that accepts nothing new leaves the loadings and exclusion of an earlier one
    standing.
    """
    insured = _insured(decision.case)
    case = decision.case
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
    applying.apply(
        typed_changes.finish(proposal), today=today, by=decision.made_by, decision=decision
    )


def undo_decision(decision: Decision, *, today: date, by: User) -> None:
    """Reverse the change that the decision made.

    It is refused if a later change set the accepted sum: that rests on the decision, and would
    outlive it.
    """
    change = Change.objects.get(decision=decision)
    later = _insured(decision.case).events.filter(change__gt=change.pk, change__reversal=None)
    later = later.filter(restores=None)
    if resting := later.filter(patch__has_key="accepted").last():
        raise Conflict(
            "Change %(number)s rests on this decision, and must be reversed first.",
            number=resting.change.number,
        )
    applying.apply(typed_changes.reversal(change), today=today, by=by)


def person_of(account: Account, subject_id: int) -> int | None:
    """Return who the member is across the book."""
    return Insured.objects.get(pk=subject_id).person_id


def admit(account: Account, subject_id: int, cover: str, day: date) -> Admitted:
    """Check a claim against the member's cover on its day, and return what can be claimed."""
    contract = Contract.objects.get(account=account)
    insured = contract.insured.get(pk=subject_id)
    period = _period_with_cover(insured, cover, day)
    _check_death_sum_is_free(contract, subject_id, cover)
    sum_left = period.held[cover].sum_insured - paid_early(contract, subject_id, cover)
    return Admitted(
        insured.person_id,
        f"{insured} · {insured.certificate}",
        insured.get_absolute_url(),
        cover_name(contract.basis.rules, cover),
        max(sum_left, 0),
        period.terms.get("exclusion", ""),
    )


def first_paid(claim: Claim, *, today: date, by: User) -> None:
    """Do nothing: only a death ends a member's cover, and `ledger.claims.deaths` does that."""


def move_event(claim: Claim, day: date) -> None:
    """Do nothing: a member's claim has no facts here beyond its own."""


def _insured(case: Case) -> Insured:
    return Insured.objects.select_related("contract").get(pk=case.subject_id or 0)


def _period_with_cover(insured: Insured, cover: str, day: date) -> Period:
    """Return the period in which the member held the cover on that day, or refuse the claim."""
    period = insured.periods.filter(start__lte=day, end__gte=day).first()
    if period is None:
        periods = [
            Message("%(first)s to %(last)s", first=first, last=last)
            for first, last in insured.periods.values_list("start", "end")
        ]
        raise Refusal(
            "The person was not covered on %(day)s. Their cover: %(periods)s.",
            field="event_on",
            day=day,
            periods=periods or Message("none"),
        )
    if cover not in period.covers:
        basis = insured.contract.basis.rules
        raise Refusal(
            "On %(day)s the person did not hold this cover. They held: %(covers)s.",
            field="cover",
            day=day,
            covers=[cover_name(basis, code) for code in period.covers] or Message("none"),
        )
    return period


def _check_death_sum_is_free(contract: Contract, member: int, cover: str) -> None:
    """Refuse a claim on an accelerated cover while a death claim holds the sum that it is from."""
    covers = contract.basis.rules.covers
    if cover not in covers or not covers[cover].accelerated:
        return
    death_claims = contract.account.claims.filter(subject_id=member, cover="death")
    if claim := death_claims.exclude(status=Claim.Status.REFUSED).first():
        raise Refusal(
            "This benefit comes out of the death sum, which claim %(claim)s already holds."
            " If that is unpaid, refuse it, register this one, and reopen it.",
            field="cover",
            claim=claim.number,
        )
